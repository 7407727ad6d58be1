"""Names for stretches of Australia, such as "Inland NSW", from where a region's stations lie."""

import numpy as np
import shapely

from core.geography.extracts import layer
from core.geography.outlines import STATES, state_of, state_shape
from core.geography.sites import Sites

_MOST = 0.8  # of the ground, for a name to hold
_ALONE = 0.93  # of the weight, for a state to be named alone
_LEEWAY = 0.07  # halves of a state overlap by this share of its width
_COASTAL_DEG = 0.6
_CONTINENTAL_DEG = 15.0
# "Northern Western Australia" would be hard to read.
_SHORT = {"NSW": "NSW", "WA": "WA", "SA": "SA", "NT": "NT"}


def area_name(stations: Sites, ground: np.ndarray) -> str | None:
    """One or two states or parts of them, or else a part of the continent. None outside Australia.

    `ground` is the area that each station stands for.
    """
    codes = state_of(stations.lat, stations.lon)
    if np.mean(codes != "") < 0.5:
        return None
    lat, lon, ground, codes = (array[codes != ""] for array in (stations.lat, stations.lon, ground, codes))
    codes = np.where(codes == "ACT", "NSW", codes)
    # A state counts by its stations too, so that one outback station does not outweigh a city's ten.
    weight = (ground / ground.sum() + 1 / len(ground)) / 2
    shares = {str(code): weight[codes == code].sum() for code in np.unique(codes)}
    ranked = sorted(shares, key=lambda code: -shares[code])
    named = ranked[: 1 if shares[ranked[0]] >= _ALONE else 2]
    is_continental = len(named) > 1 and np.hypot(np.ptp(lat), np.ptp(lon)) > _CONTINENTAL_DEG
    if is_continental or sum(shares[code] for code in named) < _MOST:
        name = _part_of_australia(lat, lon, ground)
    else:
        name = " and ".join(_part_of_state(code, *(a[codes == code] for a in (lat, lon, ground))) for code in named)
    return name[0].upper() + name[1:]


def _part_of_australia(lat: np.ndarray, lon: np.ndarray, ground: np.ndarray) -> str:
    parts = {
        "south-east": (lat < -29) & (lon > 135),
        "north-east": (lat > -26) & (lon > 138),
        "north-west": (lat > -26) & (lon < 134),
        "central": (np.abs(lat + 25) < 6) & (np.abs(lon - 134) < 9),
        "northern": lat > -26,
        "eastern": lon > 138,
        "southern": lat < -26,
        "western and central": lon < 138,
    }
    return f"{_first_that_holds(parts, ground)} Australia".strip()


def _part_of_state(code: str, lat: np.ndarray, lon: np.ndarray, ground: np.ndarray) -> str:
    mainland = max(shapely.get_parts(state_shape(code)), key=lambda part: part.area)
    left, bottom, right, top = mainland.bounds
    across, up = (lon - (left + right) / 2) / (right - left), (lat - (bottom + top) / 2) / (top - bottom)
    north, south, east, west = (
        (side > -_LEEWAY) & (np.average(side, weights=ground) > 2 * _LEEWAY) for side in (up, -up, across, -across)
    )
    coastal = shapely.dwithin(
        shapely.points(lon, lat), shapely.multipolygons(layer("australia")).boundary, _COASTAL_DEG
    )
    parts = {
        "north-east": north & east,
        "north-west": north & west,
        "south-east": south & east,
        "south-west": south & west,
        "central": (np.abs(across) < 0.2) & (np.abs(up) < 0.2),
        "northern": north,
        "southern": south,
        "eastern": east,
        "western": west,
        "inland": ~coastal & (coastal.mean() < 0.4),  # not for a coastal city with a large hinterland
        "coastal": coastal,
    }
    part = "" if code == "TAS" and len(lat) < 3 else _first_that_holds(parts, ground)
    return f"{part} {_SHORT.get(code, STATES[code])}" if part else STATES[code]


def _first_that_holds(parts: dict[str, np.ndarray], ground: np.ndarray) -> str:
    return next((name for name, inside in parts.items() if ground[inside].sum() >= _MOST * ground.sum()), "")
