"""Towns from GeoNames, for map labels and the names of regions. Cities are listed beside their suburbs."""

import csv
import gzip
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from core.geography.extracts import FOLDER
from core.geography.outlines import STATES, state_of, wrap_longitude
from core.memo import memoize

CAPITAL, TOWN, SUBURB = "capital", "town", "suburb"

# A label's room, as shares of the map's longer side. Text is wider than it is tall.
_LABEL_WIDTH, _LABEL_HEIGHT = 0.11, 0.045
# Letters that Unicode does not treat as a plain letter with an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "'": "", "’": "", "‘": ""})


@dataclass(frozen=True)
class Town:
    name: str
    area: str
    """The state's code in Australia; elsewhere the country's name."""
    lat: float
    lon: float
    population: int
    near: str = ""
    """A neighbouring town, where a larger place in the same state has this name."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.area}" + (f", near {self.near}" if self.near else "")


@dataclass(frozen=True, eq=False)
class _Gazetteer:
    """Largest first."""

    towns: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    kind: np.ndarray

    def within(self, west: float, south: float, east: float, north: float) -> np.ndarray:
        """Indices, in order."""
        band = np.flatnonzero((south <= self.lat) & (self.lat <= north))
        return band[(self.lon[band] - west) % 360 <= _width(west, east)]


def towns_in(west: float, south: float, east: float, north: float, *, suburbs: bool = True) -> list[Town]:
    """The towns in a box, largest first."""
    known = _gazetteer()
    inside = known.within(west, south, east, north)
    return list(known.towns[inside[(known.kind[inside] != SUBURB) | suburbs]])


def label_towns(west: float, south: float, east: float, north: float, most: int) -> list[Town]:
    """Towns whose labels keep clear of each other: capitals, then the largest, and no suburbs."""
    known = _gazetteer()
    inside = known.within(west, south, east, north)
    if state_of(np.array([south + north]) / 2, np.array([west + _width(west, east) / 2]))[0]:
        inside = inside[np.isin([town.area for town in known.towns[inside]], list(STATES))]  # no names from Timor
    waiting = np.concatenate([inside[known.kind[inside] == kind] for kind in (CAPITAL, TOWN)])
    size = max(_width(west, east), north - south)
    # Without this the labels would all line the most populous coast.
    spread = 0.4 * np.sqrt(_width(west, east) * abs(north - south) / max(most, 1))
    width, height = max(_LABEL_WIDTH * size, spread), max(_LABEL_HEIGHT * size, spread)
    chosen: list[Town] = []
    while waiting.size and len(chosen) < most:
        town, waiting = known.towns[waiting[0]], waiting[1:]
        chosen.append(town)
        across = np.abs(wrap_longitude(known.lon[waiting] - town.lon))
        up = np.abs(known.lat[waiting] - town.lat)
        # Capitals may sit closer: a map of Australia needs both Sydney and Canberra.
        close_capital = (known.kind[waiting] == CAPITAL) & (up > _LABEL_HEIGHT * size / 2)
        waiting = waiting[(across > width) | (up > height) | close_capital]
    return chosen


def folded(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    text = text.casefold().translate(_PLAIN_LETTERS)
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"\w+", text))


def _width(west: float, east: float) -> float:
    return east - west if east >= west else east + 360 - west


@memoize
def _gazetteer() -> _Gazetteer:
    with gzip.open(FOLDER / "towns.csv.gz", "rt", encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    towns = [Town(name, area, float(lat), float(lon), int(people)) for name, area, lat, lon, people, _ in rows]
    lat, lon = np.array([town.lat for town in towns]), np.array([town.lon for town in towns])
    return _Gazetteer(np.fromiter(towns, object), lat, lon, np.array([row[-1] for row in rows]))
