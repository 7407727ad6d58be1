"""Coasts, borders and Australia's states: what lies where, and lines to draw."""

from copy import copy

import numpy as np
import shapely
from shapely.affinity import translate

from core.errors import FiretailError
from core.geography.extracts import layer
from core.memo import memoize

STATES: dict[str, str] = {
    "NSW": "New South Wales",
    "VIC": "Victoria",
    "QLD": "Queensland",
    "SA": "South Australia",
    "WA": "Western Australia",
    "TAS": "Tasmania",
    "NT": "Northern Territory",
    "ACT": "Australian Capital Territory",
}
DOMAINS = ("mainland", "australia", "all")

_COASTAL_DEG = 0.5
_FEW_POINTS = 3000  # more are sooner tested against a widened coast than measured from it
# Detail below this share of the box is about a pixel on screen.
_DETAIL = 1 / 1000


def wrap_longitude(lon: np.ndarray) -> np.ndarray:
    """Degrees east from -180 up to 180."""
    return lon - 360 * np.floor((lon + 180) / 360)


def covered(shape: shapely.Geometry, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Which points are inside a shape or on its edge."""
    # Shapely indexes the shape in place, and threads must not share that index.
    return shapely.intersects_xy(copy(shape), lon, lat)


def in_domain(lat: np.ndarray, lon: np.ndarray, domain: str, margin_deg: float = 0.0) -> np.ndarray:
    """Which points are on the domain's land, or within the margin of it."""
    if domain not in DOMAINS:
        raise FiretailError(f"{domain!r} is not a domain. Choose mainland, australia or all.")
    lat, lon = _coordinates(lat, lon)
    if domain == "all":
        return np.ones(lat.shape, bool)
    if margin_deg > 0 and lat.size <= _FEW_POINTS:
        # Widening the coast takes a tenth of the first page's time, and matters only to a point near the margin's edge.
        land = copy(_domain_shape(domain, 0.0))
        shapely.prepare(land)
        near, within = (shapely.dwithin(land, shapely.points(lon, lat), part * margin_deg) for part in (0.9, 1.1))
        if np.array_equal(near, within):
            return near
    return covered(_domain_shape(domain, margin_deg), lon, lat)


def over_australia(lat: np.ndarray, lon: np.ndarray) -> bool:
    """Whether these points lie mostly in Australia, or reach a good part of it as a global grid does."""
    lat, lon = _coordinates(lat, lon)
    if in_domain(lat, lon, "australia", _COASTAL_DEG).sum() > lat.size / 2:
        return True
    inside = in_domain(lat, lon, "mainland")
    reached = shapely.multipoints(np.column_stack([lon[inside], lat[inside]])).convex_hull
    return bool(reached.area > 0.02 * _domain_shape("mainland", 0.0).area)  # two-thirds of Victoria


def state_of(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Each point's state code; the nearest state within about 50 km of the coast; otherwise ""."""
    lat, lon = _coordinates(lat, lon)
    codes = np.full(lat.shape, "", "U3")
    shapes = layer("states")
    for code, shape in zip(STATES, shapes, strict=True):
        codes[covered(shape, lon, lat)] = code
    offshore = np.array(codes == "")
    if offshore.any():
        offshore[offshore] = in_domain(lat[offshore], lon[offshore], "australia", _COASTAL_DEG)
    if offshore.any():
        distances = shapely.distance(shapely.points(lon[offshore], lat[offshore])[:, None], shapes)
        nearest = np.array(list(STATES))[distances.argmin(axis=1)]
        codes[offshore] = np.where(distances.min(axis=1) <= _COASTAL_DEG, nearest, "")
    return codes


def state_shape(code: str) -> shapely.Geometry:
    return layer("states")[list(STATES).index(code)]


@memoize
def outline_lines(
    west: float, south: float, east: float, north: float, detail: float = _DETAIL
) -> tuple[np.ndarray, np.ndarray]:
    """The coast and the borders in a box, as read-only lon/lat rows with a NaN row between lines."""
    box = _box(west, south, east, north)
    return _joined(_simplified("coast", box, detail)), _joined(_simplified("borders", box, detail))


@memoize
def land_rings(west: float, south: float, east: float, north: float, detail: float = _DETAIL) -> np.ndarray:
    """Closed rings around the land in a box, laid out as `outline_lines`. Inland seas wind the other way."""
    return _joined(_simplified("land", _box(west, south, east, north), detail))


def land_in(west: float, south: float, east: float, north: float) -> shapely.Geometry:
    """The land in a box, in full detail."""
    box = _box(west, south, east, north)
    pieces = shapely.get_parts(shapely.intersection(_reaching("land", box), box))
    return shapely.union_all(pieces[shapely.area(pieces) > 0])


def _coordinates(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, ...]:
    return np.broadcast_arrays(np.asarray(lat, float), wrap_longitude(np.asarray(lon, float)))


@memoize
def _domain_shape(domain: str, margin_deg: float) -> shapely.Geometry:
    largest_first = layer("australia")
    parts = largest_first[:1] if domain == "mainland" else largest_first
    if margin_deg:
        return shapely.union_all(shapely.buffer(shapely.simplify(parts, abs(margin_deg) / 50), margin_deg))
    return shapely.multipolygons(parts)


def _box(west: float, south: float, east: float, north: float) -> shapely.Polygon:
    return shapely.box(west, south, east if east >= west else east + 360, north)


@memoize
def _index(name: str) -> shapely.STRtree:
    return shapely.STRtree(layer(name))


def _reaching(name: str, box: shapely.Polygon) -> np.ndarray:
    """A layer's shapes that may reach into a box, which may itself reach past the 180th meridian."""
    whole = layer(name)
    found = [
        translate(whole[number], turn) if turn else whole[number]
        for turn in (-360, 0, 360)
        for number in np.sort(_index(name).query(shapely.box(*np.subtract(box.bounds, [turn, 0, turn, 0]))))
    ]
    return np.array(found, object)


def _simplified(name: str, box: shapely.Polygon, detail: float) -> np.ndarray:
    """A layer's lines, or the land's rings. They are only drawn, so they take the quick methods that may cross them."""
    west, south, east, north = box.bounds
    tolerance = detail * max(east - west, north - south)
    pieces = shapely.get_parts(shapely.clip_by_rect(_reaching(name, box), *box.bounds))
    if name != "borders":
        pieces = pieces[shapely.length(pieces) > 20 * tolerance]  # islets would be specks
    if name == "land":
        pieces = shapely.get_rings(shapely.orient_polygons(pieces))
    return shapely.simplify(pieces, tolerance, preserve_topology=False)


def _joined(lines: np.ndarray) -> np.ndarray:
    points, line = shapely.get_coordinates(lines, return_index=True)
    rows = np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)
    rows.flags.writeable = False  # the cache hands the same array to every caller
    return rows
