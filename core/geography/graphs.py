"""Which sites are neighbours."""

import numpy as np
import scipy  # its parts load on first use, and the first page needs none of them

from core.geography.lattice import lattice
from core.geography.outlines import wrap_longitude
from core.geography.sites import EARTH_RADIUS_KM, Sites

WEST_EAST, NORTH_SOUTH, NORTHWEST_SOUTHEAST, SOUTHWEST_NORTHEAST = range(4)

# Five metres on the unit sphere: more than the error of coordinates stored as float32.
_SAME_DISTANCE = 0.005 / EARTH_RADIUS_KM


def neighbour_graph(sites: Sites) -> np.ndarray:
    """A connected graph's edges (a, b), a < b, sorted: the 8-neighbour lattice, or Delaunay for stations."""
    if len(sites) < 2:
        return np.empty((0, 2), np.int64)
    edges = _lattice_edges(sites) if sites.is_grid else _delaunay_edges(sites)
    edges = np.sort(np.vstack([edges, _joining_links(sites, edges)]), axis=1).astype(np.int64)
    keys = np.unique(edges[:, 0] * len(sites) + edges[:, 1])
    return np.column_stack(np.divmod(keys, len(sites)))


def edge_directions(sites: Sites, edges: np.ndarray) -> np.ndarray:
    """0 west-east, 1 north-south, 2 north-west to south-east, 3 south-west to north-east."""
    a, b = edges.T
    north, east = sites.lat[b] - sites.lat[a], wrap_longitude(sites.lon[b] - sites.lon[a])
    if sites.spacing is not None:
        north, east = north / abs(sites.spacing[0]), east / abs(sites.spacing[1])
    else:
        east = east * np.cos(np.radians(sites.lat[a] + sites.lat[b]) / 2)
    eighth = np.rint(np.arctan2(north, east) / (np.pi / 4)).astype(np.int64) % 4
    return np.array([WEST_EAST, SOUTHWEST_NORTHEAST, NORTH_SOUTH, NORTHWEST_SOUTHEAST])[eighth]


def nearest_neighbours(sites: Sites, count: int) -> np.ndarray:
    """Each site's `count` nearest others, nearest first; all the others if there are fewer.

    Of two that are equally far, the northern comes first, then the western.
    """
    count = max(min(count, len(sites) - 1), 0)
    neighbours = np.empty((len(sites), count), np.int64)
    if count == 0:
        return neighbours
    points = sites.unit_vectors()
    tree = scipy.spatial.KDTree(points)
    pending, asked = np.arange(len(sites)), count + 4
    while pending.size:
        asked = min(asked, len(sites))
        distances, found = tree.query(points[pending], asked)
        ring = (np.diff(distances, prepend=0) > _SAME_DISTANCE).cumsum(axis=1)
        north = sites.lat[found] - sites.lat[pending, None]
        east = wrap_longitude(sites.lon[found] - sites.lon[pending, None])
        if sites.spacing is not None:
            north = np.rint(north / abs(sites.spacing[0]))
        order = np.lexsort((found, east, -north, ring, found == pending[:, None]))
        neighbours[pending] = np.take_along_axis(found, order[:, :count], axis=1)
        tie_runs_on = (ring[:, count] == ring[:, -1]) & (asked < len(sites))
        pending, asked = pending[tie_runs_on], 2 * asked
    return neighbours


def connected_pieces(size: int, edges: np.ndarray) -> np.ndarray:
    """A label for each of `size` nodes, shared by those that the edges connect."""
    graph = scipy.sparse.coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(size, size))
    return scipy.sparse.csgraph.connected_components(graph.tocsr(), directed=False)[1]


def _lattice_edges(sites: Sites) -> np.ndarray:
    rows, columns = lattice(sites)
    meets_itself = np.ptp(sites.lon) + 1.5 * columns.step > 360
    width = len(columns.centres) + (0 if meets_itself else 1)
    keys = rows.index * width + columns.index
    by_key = np.argsort(keys)
    up, right = np.array([[0, 1, 1, 1], [1, -1, 0, 1]])[:, :, None]
    wanted = (rows.index + up) * width + (columns.index + right) % width
    others = by_key[np.searchsorted(keys, wanted, sorter=by_key) % len(keys)]
    present = keys[others] == wanted
    return np.column_stack([np.nonzero(present)[1], others[present]])


def _delaunay_edges(sites: Sites) -> np.ndarray:
    """Sites in a line get no edges, nor do repeats of a position; the shortest links then join them."""
    points = sites.unit_vectors()
    distinct = np.sort(np.unique(points.round(9), axis=0, return_index=True)[1])
    plane = _stereographic(points[distinct])
    spread = np.linalg.svd(plane - plane.mean(axis=0), compute_uv=False)
    if len(distinct) < 3 or spread[1] < 1e-7 * spread[0]:
        return np.empty((0, 2), np.int64)
    triangles = distinct[scipy.spatial.Delaunay(plane).simplices]
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _stereographic(points: np.ndarray) -> np.ndarray:
    """This projection keeps circles, so its Delaunay triangles are those of the sphere."""
    centre = points.mean(axis=0)
    axes = np.linalg.svd(centre[None])[2]
    height = points @ np.copysign(axes[0], centre)
    return points @ axes[1:].T / np.maximum(1 + height, 1e-6)[:, None]


def _joining_links(sites: Sites, edges: np.ndarray) -> np.ndarray:
    """The shortest links that make the graph connected."""
    piece = connected_pieces(len(sites), edges)
    points = sites.unit_vectors()
    links = []
    for _ in range(piece.max()):
        sizes = np.bincount(piece)
        smallest = piece == np.where(sizes > 0, sizes, len(sites)).argmin()
        inside, outside = np.flatnonzero(smallest), np.flatnonzero(~smallest)
        tree = scipy.spatial.KDTree(points[outside], balanced_tree=False)
        gaps = tree.query(points[inside])[0]
        # Grids have equal gaps: take the first, not the one that rounding favours.
        shortest = gaps.min() + 1e-12
        a = inside[np.argmax(gaps <= shortest)]
        b = outside[min(tree.query_ball_point(points[a], shortest + 1e-12))]
        links.append((a, b))
        piece[inside] = piece[b]
    return np.array(links, np.int64).reshape(-1, 2)
