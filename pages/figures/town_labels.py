"""The main towns of a map, or its stations, with names placed clear of each other and of the map's edge."""

import itertools
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from core.api.geography import Geography, Sites
from core.wording import written_name
from pages.common import words
from pages.figures.geometry import Frame
from pages.figures.style import INK, TEXT_HALO, Spec, as_text

# Where a label's lower left corner lies from its dot, in label widths and heights, by plotly's name for the position.
_POSITIONS = {
    f"{down} {across}": (x, y)
    for down, y in (("top", 0), ("bottom", -1), ("middle", -0.5))
    for across, x in (("right", 0), ("left", -1))
}
_LETTER_PIXELS = 6.4
_CALLOUT_PIXELS = 22
_LINE_PIXELS = 15
_DOT_CLEARANCE_PIXELS = 10
_SAME_DOT_PIXELS = 4
_CITY_PEOPLE = 100_000
_KIND_OF_SITE = re.compile(
    r" (\(.*\)|Aero|Aerodrome|Airfield|Airport|AMO|AWS|Lighthouse|M\.?O|Meteorological Office|Pilot Station|"
    r"Post Office|RAAF|(Agricultural|Research|Resource)( \w+)?|Township)$"
)


class _Place(NamedTuple):
    name: str
    lon: float
    lat: float


@lru_cache(64)
def short_names(stations: Sites) -> list[str]:
    """As in "Halls Creek" for Halls Creek Airport, unless the study has another station there."""
    names = [written_name(name) for name in stations.ids]
    uses = Counter(map(_town_of, names))
    return [_town_of(name) if uses[_town_of(name)] == 1 else name for name in names]


@lru_cache(64)
def populations(stations: Sites) -> np.ndarray:
    """Of the town beside each station that it is named for, or 0. The better known earn a label first."""
    people = np.zeros(len(stations))
    for index, (name, lon, lat) in enumerate(zip(stations.ids, stations.lon, stations.lat, strict=True)):
        beside = Geography(stations).towns((lon - 0.3, lat - 0.3, lon + 0.3, lat + 0.3))
        named_for = _town_of(written_name(name))
        people[index] = next((town.population for town in beside if town.name == named_for), 0)
    return people


@lru_cache(64)
def town_labels(frame: Frame, sites: Sites, most: int, pixels: int, named: int | None = None) -> Spec:
    """Room is left for the `callout` of the `named` cell."""
    towns = [_Place(town.name, town.lon, town.lat) for town in Geography(sites).spread_towns(frame, most)]
    return _labels(sites, frame, towns, pixels, most, np.empty((0, 2)), _callout_room(frame, sites, named, pixels))


@lru_cache(64)
def station_labels(
    frame: Frame,
    sites: Sites,
    among: tuple[int, ...],
    drawn: tuple[int, ...],
    most: int,
    pixels: int,
    named: int | None = None,
) -> Spec:
    """In place of towns, whose names would be taken for the stations'.

    Those `among` some stations are named, clear of the dots of all that are `drawn`. The largest cities come first, and
    then each that is the farthest from those before it. Room is left for the `callout` of the `named` station.
    """
    points = sites.unit_vectors()[list(among)]
    people = populations(sites)[list(among)]
    order = np.argsort(-people, kind="stable")[: np.clip((people >= _CITY_PEOPLE).sum(), 1, most)].tolist()
    while len(order) < min(3 * most, len(among)):  # many will find no room
        order.append(int((points @ points[order].T).max(axis=1).argmin()))
    places = [_place(sites, site) for site in np.take(among, order) if site != named]
    dots = np.column_stack([sites.lon, sites.lat])[list(drawn)]
    labels = _labels(sites, frame, places, pixels, most, dots, _callout_room(frame, sites, named, pixels))
    return labels | {"marker": {"size": 6, "opacity": 0}}


def callout(frame: Frame, sites: Sites, site: int, pixels: int) -> list[Spec]:
    """Annotations that name one site. Their line leaves no doubt whose name it is, however crowded the map."""
    place = _place(sites, site)
    (across, up), _ = _callout_position(frame, sites, site, pixels)
    line = {"ax": across * _CALLOUT_PIXELS, "ay": -up * _CALLOUT_PIXELS, "standoff": 8, "arrowhead": 0}
    box = {"xanchor": "left" if across > 0 else "right", "bgcolor": "#fff", "bordercolor": INK, "borderpad": 2}
    named = {"x": place.lon, "y": place.lat, "text": as_text(place.name)} | line | box
    return [named | {"arrowcolor": "#fff", "arrowwidth": 3.5}, named | {"arrowcolor": INK, "arrowwidth": 1.2}]


def _callout_position(frame: Frame, sites: Sites, site: int, pixels: int) -> tuple[tuple[int, int], shapely.Geometry]:
    """The direction (east, north) that stays on the map and is clearest of other stations, and the name's box there."""
    place = _place(sites, site)
    per_degree = _pixels_per_degree(frame, pixels)
    inside = shapely.box(*np.multiply(frame, np.tile(per_degree, 2)))
    others = np.delete(np.column_stack([sites.lon, sites.lat]), site, axis=0) * per_degree
    boxes = {}
    for across, up in itertools.product((1, -1), repeat=2):
        x, y = np.array([place.lon, place.lat]) * per_degree + _CALLOUT_PIXELS * np.array([across, up])
        width = _LETTER_PIXELS * len(place.name) + 6
        boxes[across, up] = shapely.box(x, y - _LINE_PIXELS / 2, x + across * width, y + _LINE_PIXELS / 2)

    def merit(direction: tuple[int, int]) -> tuple[bool, float]:
        box = boxes[direction]
        clearance = 0 if sites.is_grid or not len(others) else box.distance(shapely.multipoints(others))
        return inside.contains(box), clearance

    best = max(boxes, key=merit)
    return best, boxes[best]


def _callout_room(frame: Frame, sites: Sites, named: int | None, pixels: int) -> shapely.Geometry:
    """What a callout covers, from its ring to the end of its name, in pixels."""
    if named is None:
        return shapely.Polygon()
    ring = shapely.Point(np.array([sites.lon[named], sites.lat[named]]) * _pixels_per_degree(frame, pixels))
    _, box = _callout_position(frame, sites, named, pixels)
    return box.union(ring).convex_hull.buffer(_DOT_CLEARANCE_PIXELS)


def _pixels_per_degree(frame: Frame, pixels: int) -> np.ndarray:
    return pixels / (frame.east - frame.west) * np.array([1, frame.stretch])


@lru_cache(64)
def _land_in_pixels(sites: Sites, frame: Frame, pixels: int) -> shapely.Geometry:
    per_degree = _pixels_per_degree(frame, pixels)
    land = shapely.transform(Geography(sites).land(frame), lambda degrees: degrees * per_degree)
    return shapely.make_valid(shapely.simplify(land, 2, preserve_topology=False))


def _place(sites: Sites, site: int) -> _Place:
    name = words.position(sites, site) if sites.is_grid else short_names(sites)[site]
    return _Place(name, float(sites.lon[site]), float(sites.lat[site]))


def _town_of(name: str) -> str:
    shorter = _KIND_OF_SITE.sub("", name)
    return name if shorter == name else _town_of(shorter)


def _labels(
    sites: Sites, frame: Frame, places: list[_Place], pixels: int, most: int, dots: np.ndarray, taken: shapely.Geometry
) -> Spec:
    """`pixels` is about the narrowest that the map is drawn. A name goes over the sea where it can, to hide no data.

    No name is set against one of `dots` but its own, or in the room that is already `taken`.
    """
    per_degree = _pixels_per_degree(frame, pixels)
    inside = shapely.box(*np.multiply(frame, np.tile(per_degree, 2)))
    land = _land_in_pixels(sites, frame, pixels)
    labelled: list[_Place] = []
    positions = []
    for place in places:
        at = np.array([place.lon, place.lat]) * per_degree
        size = np.array([_LETTER_PIXELS * len(place.name) + 6, _LINE_PIXELS])
        corners = at + size * np.array(list(_POSITIONS.values()))
        boxes = shapely.box(*corners.T, *(corners + size).T)
        is_free = shapely.contains(inside, boxes) & ~shapely.intersects(taken, boxes)
        others = dots[np.linalg.norm(dots * per_degree - at, axis=1) > _SAME_DOT_PIXELS] * per_degree
        if len(others):
            is_free &= ~shapely.dwithin(shapely.multipoints(others), boxes, _DOT_CLEARANCE_PIXELS)
        if not is_free.any():
            continue
        over_land = shapely.area(shapely.intersection(boxes, land)) / size.prod()
        best = int(np.where(is_free, over_land.round(1), np.inf).argmin())
        if over_land[best] > 0.8 and boxes[best].dwithin(taken, _LINE_PIXELS):
            continue  # a crowded corner, such as Canberra's on a map of the continent
        labelled.append(place)
        positions.append(list(_POSITIONS)[best])
        taken = taken.union(boxes[best])
        if len(labelled) == most:
            break
    return {
        "x": [place.lon for place in labelled],
        "y": [place.lat for place in labelled],
        "text": [as_text(place.name) for place in labelled],
        "textposition": positions,
        "mode": "markers+text",
        "marker": {"size": 5, "color": INK, "line": {"color": "#fff", "width": 1}},
        "textfont": {"color": INK, "shadow": TEXT_HALO},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
