"""The names on a map, in the order in which they earn a label. assets/map/names.js finds room for them."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np
import shapely

from core.api.geography import Geography, Resolution, Sites
from core.wording import written_name
from pages.figures.maps.geometry import Frame, largest_parts
from pages.figures.style import Spec

_BESIDE_DEGREES = 0.3  # how far an airport can be from the town that it is named for
_MAIN_TOWNS = 9
_KIND_OF_SITE = re.compile(
    r" (\(.*\)|Aero|Aerodrome|Airfield|Airport|AMO|AWS|Lighthouse|M\.?O|Meteorological Office|Pilot Station|"
    r"Post Office|RAAF|(Agricultural|Research|Resource)( \w+)?|Township)$"
)


@lru_cache(64)
def of_stations(stations: Sites) -> Spec:
    """Each one's id, whole name and label; and their indices, with those of the largest towns first."""
    names = [written_name(name) for name in stations.ids]
    towns = [_town_of(name) for name in names]
    uses = Counter(towns)
    # As in "Halls Creek" for Halls Creek Airport, unless the study has another station there.
    labels = [town if uses[town] == 1 else name for town, name in zip(towns, names, strict=True)]
    people = [_population(stations, index, town) for index, town in enumerate(towns)]
    order = np.argsort(-np.array(people), kind="stable")
    return {"ids": stations.ids, "names": np.array(names), "labels": np.array(labels), "order": order}


@lru_cache(64)
def of_towns(sites: Sites, frame: Frame, more: int) -> Spec:
    """The main towns, well spread, and then up to `more` of the largest, for a reader who zooms in."""
    geography = Geography(sites)
    towns = geography.spread_towns(frame, _MAIN_TOWNS)
    if more:
        areas = {town.area for town in geography.spread_towns(frame, 200)}  # so that Australia has no names from Timor
        towns = list(dict.fromkeys([*towns, *[town for town in geography.towns(frame) if town.area in areas][:more]]))
    return {
        "names": np.array([town.name for town in towns]),
        "lon": np.array([frame.west + (town.lon - frame.west) % 360 for town in towns]),
        "lat": np.array([town.lat for town in towns]),
    }


@lru_cache(16)
def of_districts(sites: Sites, resolution: Resolution) -> Spec:
    """Each at the point deepest inside it; and their indices, with the largest first."""
    parts = largest_parts(Geography(sites).shapes(resolution))
    lon, lat = shapely.get_coordinates(shapely.get_point(shapely.maximum_inscribed_circle(parts), 0)).T
    names = np.array(resolution.written_names)
    return {"names": names, "lon": lon, "lat": lat, "order": np.argsort(-shapely.area(parts))}


def _population(stations: Sites, index: int, town_name: str) -> int:
    lon = stations.lon[index]
    lat = stations.lat[index]
    box = lon - _BESIDE_DEGREES, lat - _BESIDE_DEGREES, lon + _BESIDE_DEGREES, lat + _BESIDE_DEGREES
    return next((town.population for town in Geography(stations).towns(box) if town.name == town_name), 0)


def _town_of(name: str) -> str:
    shorter = _KIND_OF_SITE.sub("", name)
    return name if shorter == name else _town_of(shorter)
