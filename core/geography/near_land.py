"""The land near stations, which is all that a map may colour, and how much of a region that is.

`core.geography.areas` weights stations over the same land. This is for showing and for warning, so it works on a flat
map, which is several times quicker.
"""

import numpy as np
import shapely

from core.geography.areas import STATION_REACH_KM
from core.geography.outlines import land_in
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import memoize

_KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
_ISLET_KM = 12.0  # what is drawn for a station that the outlines put in the sea
_DETAIL_DEG = 0.015
_REMOTE_KM = 400.0
_LARGEST_ISLAND_SHARE = 0.007  # of the disc around a station
_WIDEST_GAP_KM = 1000.0  # Darwin is 1,300 km from Alice Springs, and has its fire season in other months


@memoize
def near_land(stations: Sites) -> np.ndarray:
    """A shape for each station, in degrees: the land in reach that is nearer to it than to any other."""
    positions, position_of = np.unique(np.column_stack([stations.lon, stations.lat]), axis=0, return_inverse=True)
    lon, lat = positions.T
    discs = _discs(lon, lat, STATION_REACH_KM)
    if len(positions) > 1:
        squeeze = np.array([np.cos(np.radians(lat.mean())), 1])
        extent = shapely.box(*shapely.total_bounds(discs) * np.tile(squeeze, 2))
        cells = shapely.voronoi_polygons(shapely.multipoints(positions * squeeze), extend_to=extent, ordered=True)
        discs = shapely.intersection(discs, shapely.transform(shapely.get_parts(cells), lambda xy: xy / squeeze))
    shapes = np.array([_polygons(shape) for shape in shapely.intersection(discs, _land_around(stations))], object)
    islets = _discs(lon, lat, _ISLET_KM)
    is_at_sea = shapely.area(shapes) < np.minimum(shapely.area(islets), shapely.area(discs)) / 2
    return np.where(is_at_sea, islets, shapes)[position_of.ravel()]


@memoize
def measured_land(stations: Sites, members: np.ndarray, border: shapely.Geometry | None = None) -> shapely.Geometry:
    """The part of a region that is near one of its own stations."""
    if border is None:
        return _polygons(shapely.union_all(near_land(stations)[members], grid_size=1e-4))
    reach = shapely.union_all(_discs(stations.lon[members], stations.lat[members], STATION_REACH_KM))
    return _polygons(reach & _coarse(border))


@memoize
def measured_share(sites: Sites, members: np.ndarray, border: shapely.Geometry | None = None) -> float:
    """The share of a region's land that is near one of its own stations. It is 1 on a grid.

    A region with no border is taken to be all the land between its stations, and around them.
    """
    if not len(members):
        return 0.0
    if sites.is_grid:
        return 1.0
    measured = measured_land(sites, members, border)
    if border is not None:
        return min(measured.area / border.area, 1.0)
    between = shapely.multipoints(np.column_stack([sites.lon[members], sites.lat[members]])).convex_hull
    unmeasured = (between & _land_around(sites)) - shapely.union_all(
        _discs(sites.lon[members], sites.lat[members], STATION_REACH_KM)
    )
    return measured.area / (measured.area + unmeasured.area)


@memoize
def is_on_far_island(sites: Sites) -> np.ndarray:
    """True for a station such as Norfolk Island, which would stretch a map over empty ocean."""
    if sites.is_grid or len(sites) < 3:
        return np.zeros(len(sites), bool)
    nearest_km = np.partition(sites.distances_km(), 1, axis=1)[:, 1]
    land_share = shapely.area(near_land(sites)) / shapely.area(_discs(sites.lon, sites.lat, STATION_REACH_KM))
    return (nearest_km > _REMOTE_KM) & (land_share < _LARGEST_ISLAND_SHARE)


@memoize
def is_scattered(sites: Sites, members: np.ndarray) -> bool:
    """Whether these stations, but for any on a far island, fall into groups with a very wide gap between them."""
    if sites.is_grid:
        return False
    is_linked = sites.take(members[~is_on_far_island(sites)[members]]).distances_km() < _WIDEST_GAP_KM
    reached = np.arange(len(is_linked)) == 0
    while (further := is_linked[reached].any(axis=0)).sum() > reached.sum():
        reached = further
    return not reached.all()


def _discs(lon: np.ndarray, lat: np.ndarray, radius_km: float) -> np.ndarray:
    bearings = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    north = radius_km / _KM_PER_DEGREE
    east = north / np.maximum(np.cos(np.radians(lat)), 0.1)
    x = lon[:, None] + east[:, None] * np.cos(bearings)
    y = lat[:, None] + north * np.sin(bearings)
    return shapely.polygons(np.stack([x, y], axis=-1))


@memoize
def _land_around(stations: Sites) -> shapely.Geometry:
    return _coarse(land_in(*shapely.total_bounds(_discs(stations.lon, stations.lat, STATION_REACH_KM))))


def _coarse(shape: shapely.Geometry) -> shapely.Geometry:
    return _polygons(shapely.make_valid(shapely.simplify(shape, _DETAIL_DEG, preserve_topology=False)))


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Without the stray lines and points that an intersection can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
