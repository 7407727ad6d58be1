"""Australia's suburbs and localities, each counted once, so that their people can be summed."""

import csv
import gzip
from dataclasses import dataclass

import numpy as np

from core.geography.extracts import FOLDER
from core.memo import memoize

CREDIT = "People: Australian Bureau of Statistics, mainly the 2016 Census."


@dataclass(frozen=True, eq=False)
class Localities:
    """One entry a locality, largest first."""

    name: np.ndarray
    state: np.ndarray
    """A state's code, or "OT" for the other territories."""
    lat: np.ndarray
    lon: np.ndarray
    """The locality's centre, which in the outback can be tens of kilometres from its town."""
    population: np.ndarray


@memoize
def localities() -> Localities:
    with gzip.open(FOLDER / "localities.csv.gz", "rt", encoding="utf-8", newline="") as file:
        name, state, lat, lon, population = zip(*list(csv.reader(file))[1:], strict=True)
    return Localities(
        name=np.array(name, object),
        state=np.array(state),
        lat=np.array(lat, float),
        lon=np.array(lon, float),
        population=np.array(population, int),
    )
