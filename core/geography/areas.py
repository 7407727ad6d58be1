"""The ground that sites and regions stand for."""

import numpy as np
import shapely

from core.geography.lattice import lattice
from core.geography.outlines import land_in, wrap_longitude
from core.geography.sites import EARTH_RADIUS_KM, Sites, unit_vectors
from core.memo import memoize

STATION_REACH_KM = 250.0

# What a station stands for where the outlines show no land: a reef, a buoy, a small island.
_ISLET_KM = 5.0
_SEAM_DEG = 0.002


def site_areas(sites: Sites, border: shapely.Geometry | None = None) -> np.ndarray:
    """Square kilometres: a whole cell, or the land nearest to a station, within 250 km and inside the border."""
    if sites.spacing is not None:
        height, width = np.radians(np.abs(sites.spacing))
        lat = np.radians(sites.lat)
        north, south = np.minimum(lat + height / 2, np.pi / 2), np.maximum(lat - height / 2, -np.pi / 2)
        return EARTH_RADIUS_KM**2 * width * (np.sin(north) - np.sin(south))
    shapes, shape_of_site = _station_shapes(sites)
    areas = np.maximum(area_km2(shapes if border is None else shapely.intersection(shapes, border)), 1e-6)
    return (areas / np.bincount(shape_of_site))[shape_of_site]


def areas_among(sites: Sites, members: np.ndarray, border: shapely.Geometry | None) -> np.ndarray:
    """As `site_areas`, where only `members` share the land out. A station outside the border then has its part."""
    areas = site_areas(sites, border)
    areas[members] = site_areas(sites.take(members), border)
    return areas


def area_km2(shapes: shapely.Geometry | np.ndarray) -> np.ndarray:
    """The area on the sphere of shapes that are given in degrees of longitude and latitude."""
    equal_area = shapely.transform(
        shapely.segmentize(shapes, 0.25),
        lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))]),
    )
    return EARTH_RADIUS_KM**2 * shapely.area(equal_area)


def region_shape(sites: Sites, members: np.ndarray) -> shapely.Geometry:
    """The union of these sites' cells or areas, in degrees of longitude and latitude."""
    return _unions(sites, [members])[0]


def region_shapes(sites: Sites, labels: np.ndarray) -> list[shapely.Geometry]:
    """The shape of each region of a clustering, in the order of their labels."""
    return _unions(sites, [np.flatnonzero(labels == label) for label in range(labels.max() + 1)])


def _unions(sites: Sites, regions: list[np.ndarray]) -> list[shapely.Geometry]:
    if not sites.is_grid:
        shapes, shape_of_site = _station_shapes(sites)
        return [_without_seams(shapes[shape_of_site[members]]) for members in regions]
    rows, columns = lattice(sites)
    lat, lon = rows.bounds().clip(-90, 90), columns.bounds()
    unions = []
    for members in regions:
        row, first, last = _runs(rows.index[members], columns.index[members])
        unions.append(shapely.union_all(shapely.box(lon[first], lat[row], lon[last + 1], lat[row + 1])))
    return unions


def _runs(row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unbroken stretches of cells along rows, which unite far faster than the cells one by one."""
    order = np.lexsort((column, row))
    row, column = row[order], column[order]
    starts = (np.diff(row, prepend=-1) != 0) | (np.diff(column, prepend=-1) > 1)
    return row[starts], column[starts], column[np.roll(starts, -1)]


def _without_seams(shapes: np.ndarray) -> shapely.Geometry:
    """Neighbouring areas follow their shared great circle in slightly different steps, leaving slivers."""
    grown = shapely.union_all(shapely.buffer(shapes, _SEAM_DEG, join_style="mitre"))
    return shapely.buffer(grown, -_SEAM_DEG, join_style="mitre")


def _station_shapes(sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """A shape for each distinct position, and which one each site has."""
    positions = np.column_stack([sites.lat, sites.lon]).astype(float).round(5)
    distinct, shape_of_site = np.unique(positions, axis=0, return_inverse=True)
    return _nearest_land(distinct.tobytes()), shape_of_site.ravel()


@memoize
def _nearest_land(positions: bytes) -> np.ndarray:
    lat, lon = np.frombuffer(positions).reshape(-1, 2).T
    points = unit_vectors(lat, lon)
    shapes = np.empty(len(points), object)
    for number, point in enumerate(points):
        chords = np.linalg.norm(points - point, axis=1)
        near = np.flatnonzero(chords <= 2 * STATION_REACH_KM / EARTH_RADIUS_KM)
        rivals = points[near[np.argsort(chords[near])[1:]]]
        cell = _voronoi_cell(lat[number], lon[number], rivals, STATION_REACH_KM)
        parts = shapely.get_parts(cell & land_in(*cell.bounds))
        land = shapely.multipolygons(parts[shapely.area(parts) > 0])
        islet = _voronoi_cell(lat[number], lon[number], rivals, _ISLET_KM)
        shapes[number] = land if land is not None and land.area > islet.area else islet
    return shapes


def _voronoi_cell(lat: float, lon: float, rivals: np.ndarray, reach_km: float) -> shapely.Geometry:
    """The part of a disc on the sphere that is nearer its centre than any rival (sorted nearest first)."""
    centre, north, east = unit_vectors(np.array([lat, lat + 90, 0]), np.array([lon, lon, lon + 90]))
    bearings = np.linspace(0, 2 * np.pi, 96, endpoint=False)[:, None]
    ring = centre + np.tan(reach_km / EARTH_RADIUS_KM) * (np.cos(bearings) * north + np.sin(bearings) * east)
    for rival in rivals:
        if np.linalg.norm(rival - centre) > 2 * np.linalg.norm(ring - centre, axis=1).max():
            break
        ring = _clipped(ring, ring @ (centre - rival))
    # Great circles curve on the map, so long sides need points along them.
    sides = np.roll(ring, -1, axis=0) - ring
    steps = 1 + (np.linalg.norm(sides, axis=1) * EARTH_RADIUS_KM / 25).astype(int)
    along = np.concatenate([np.arange(count) / count for count in steps])[:, None]
    x, y, z = (ring.repeat(steps, axis=0) + along * sides.repeat(steps, axis=0)).T
    ring_lon = lon + wrap_longitude(np.degrees(np.arctan2(y, x)) - lon)
    outline = shapely.Polygon(np.column_stack([ring_lon, np.degrees(np.arctan2(z, np.hypot(x, y)))]))
    return shapely.make_valid(outline, method="structure", keep_collapsed=False)


def _clipped(ring: np.ndarray, side: np.ndarray) -> np.ndarray:
    """The part of a convex ring where `side`, a linear function given at its corners, is positive."""
    next_corner, next_side = np.roll(ring, -1, axis=0), np.roll(side, -1)
    crosses = (side > 0) != (next_side > 0)
    share = side / np.where(crosses, side - next_side, 1)
    crossing = ring + share[:, None] * (next_corner - ring)
    return np.stack([ring, crossing], axis=1)[np.column_stack([side > 0, crosses])]
