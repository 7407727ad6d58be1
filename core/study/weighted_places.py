"""Places that each count for something: localities with their people, or a user's towers or schools."""

from dataclasses import dataclass

import numpy as np

from core.geography.localities import CREDIT, localities
from core.geography.sites import Sites
from core.memo import memoize


@dataclass(frozen=True, eq=False)
class WeightedPlaces:
    noun: str
    """What the weights count, as in "1,200 people"."""
    source: str
    """Whole sentences on where they come from, and how they were read."""
    points: Sites
    state: np.ndarray
    """Each place's state code, or other text outside the states."""
    weight: np.ndarray


@memoize
def people() -> WeightedPlaces:
    found = localities()
    return WeightedPlaces(
        noun="people",
        source=CREDIT,
        points=Sites(found.name, found.lat, found.lon),
        state=found.state,
        weight=found.population.astype(float),
    )
