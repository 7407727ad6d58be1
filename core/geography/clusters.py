"""Divide sites into compact, connected regions."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from core.errors import FiretailError
from core.geography.graphs import connected_pieces, neighbour_graph
from core.geography.sites import Sites

FEWEST_SITES = 3

_MOST_ROUNDS = 60


def cluster_sites(sites: Sites, count: int, seed: int) -> np.ndarray:
    """Labels 0 to count − 1, north to south, from k-means on the sphere.

    Each cluster is connected in `neighbour_graph(sites)` and has at least three sites.
    """
    if count < 1:
        raise FiretailError(f"The number of clusters must be at least 1, not {count}.")
    if len(sites) < FEWEST_SITES:
        raise FiretailError(f"A cluster needs at least {FEWEST_SITES} sites; the data has {len(sites)}.")
    rng = np.random.default_rng(seed)
    # A grid is full of equal distances. A nudge of about a metre decides them alike on every platform.
    points = sites.unit_vectors() + rng.uniform(-1e-7, 1e-7, (len(sites), 3))
    edges = neighbour_graph(sites)

    labels = None
    if count * FEWEST_SITES <= len(sites):
        pieces = _pieces_within(_k_means(points, count, rng), edges)
        labels = _split_up_to(count, _merged_down_to(count, pieces, points, edges), points, edges)
    if labels is None:
        labels = _merged_down_to(count, _smallest_groups(sites, edges), points, edges)
    if labels.max() + 1 < count:
        raise FiretailError(
            f"{len(sites):,} sites cannot make {count:,} clusters, because each needs {FEWEST_SITES} "
            f"neighbouring sites. Ask for at most {labels.max() + 1:,}."
        )
    x, y, z = _centres(labels, points, count).T
    return np.argsort(np.lexsort((np.arctan2(y, x), -z)))[labels]


def _k_means(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The tightest of several starts; large problems average out their luck and need only one.

    SciPy's and scikit-learn's k-means would do, but start elsewhere. Links and exports name regions by number,
    so a rerun must draw the same ones.
    """
    starts = int(np.clip(10_000 // len(points), 1, 10))
    tries = [_settled(points, _spread_centres(points, count, rng)) for _ in range(starts)]
    return min(tries, key=lambda found: found[0])[1]


def _spread_centres(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++: each next centre is drawn by its squared distance from those so far."""
    axes = np.ascontiguousarray(points.T)
    chosen = [int(rng.integers(len(points)))]
    squared = np.full(len(points), np.inf)
    while len(chosen) < count:
        squared = np.minimum(squared, ((axes - axes[:, chosen[-1], None]) ** 2).sum(axis=0))
        running = squared.cumsum()
        chosen.append(int(np.searchsorted(running, rng.random() * running[-1])))
    return points[chosen]


def _settled(points: np.ndarray, centres: np.ndarray) -> tuple[float, np.ndarray]:
    labels = np.full(len(points), -1)
    for _ in range(_MOST_ROUNDS):
        distances, nearest = KDTree(centres).query(points)
        if np.array_equal(nearest, labels):
            break
        labels = nearest
        centres = _centres(labels, points, len(centres))
    return float((distances**2).sum()), labels


def _centres(labels: np.ndarray, points: np.ndarray, count: int) -> np.ndarray:
    sums = np.column_stack([np.bincount(labels, axis, count) for axis in points.T])
    return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-12)


def _pieces_within(labels: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return connected_pieces(len(labels), edges[labels[edges[:, 0]] == labels[edges[:, 1]]])


def _merged_down_to(count: int, labels: np.ndarray, points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Give the smallest group to the nearest that it touches, until none is too small or too many."""
    labels = labels.copy()
    sizes = np.bincount(labels)
    sums = np.column_stack([np.bincount(labels, axis) for axis in points.T])
    touching: list[set[int]] = [set() for _ in sizes]
    for a, b in labels[edges[labels[edges[:, 0]] != labels[edges[:, 1]]]].tolist():
        touching[a].add(b)
        touching[b].add(a)
    queue = sorted((size, group) for group, size in enumerate(sizes.tolist()))
    groups = len(sizes)
    while groups > count or queue[0][0] < FEWEST_SITES:
        size, group = heapq.heappop(queue)
        if size != sizes[group]:
            continue  # it has grown since it was queued
        others = sorted(touching[group])
        gaps = np.linalg.norm(sums[others] / sizes[others, None] - sums[group] / size, axis=1)
        target = others[gaps.argmin()]
        for other in others:
            touching[other].remove(group)
            if other != target:
                touching[other].add(target)
                touching[target].add(other)
        labels[labels == group] = target
        sums[target] += sums[group]
        sizes[target] += size
        heapq.heappush(queue, (int(sizes[target]), target))
        groups -= 1
    return np.unique(labels, return_inverse=True)[1]


def _split_up_to(count: int, labels: np.ndarray, points: np.ndarray, edges: np.ndarray) -> np.ndarray | None:
    """Halve the largest groups until there are enough; None if too few can be halved."""
    labels = labels.copy()
    indivisible: list[int] = []
    while labels.max() + 1 < count:
        sizes = np.bincount(labels)
        sizes[indivisible] = 0
        if sizes.max() < 2 * FEWEST_SITES:
            return None
        largest = labels == sizes.argmax()
        members = np.flatnonzero(largest)
        half = _connected_half(points[members], np.searchsorted(members, edges[largest[edges].all(axis=1)]))
        if half is None:
            indivisible.append(int(sizes.argmax()))
        else:
            labels[members[half]] = labels.max() + 1
    return labels


def _connected_half(points: np.ndarray, edges: np.ndarray) -> np.ndarray | None:
    """One side of the most even cut across the group's length that leaves both sides connected."""
    centred = points - points.mean(axis=0)
    far_end = centred[np.linalg.norm(centred, axis=1).argmax()]
    rank = np.argsort(np.argsort(centred @ far_end))
    cuts = range(FEWEST_SITES, len(points) - FEWEST_SITES + 1)
    for cut in sorted(cuts, key=lambda cut: abs(2 * cut - len(points))):
        if _pieces_within(rank < cut, edges).max() == 1:
            return rank < cut
    return None


def _smallest_groups(sites: Sites, edges: np.ndarray) -> np.ndarray:
    """Connected threes, swept from the north-west, for counts too near the limit for k-means.

    They do not depend on the seed, so neither does the limit that a user is told.
    """
    neighbours: list[set[int]] = [set() for _ in range(len(sites))]
    for a, b in edges.tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    sweep = np.lexsort((sites.lon, -sites.lat))
    turn = np.argsort(sweep)
    labels = np.full(len(sites), -1)
    for first in sweep.tolist():
        if labels[first] >= 0:
            continue
        labels[first] = first
        reach = set(neighbours[first])
        for _ in range(FEWEST_SITES - 1):
            free = [site for site in reach if labels[site] < 0]
            if free:
                # The site with the fewest ways out is the likeliest to be stranded later.
                site = min(free, key=lambda s: (sum(labels[n] < 0 for n in neighbours[s]), turn[s]))
                labels[site] = first
                reach |= neighbours[site]
    return np.unique(labels, return_inverse=True)[1]
