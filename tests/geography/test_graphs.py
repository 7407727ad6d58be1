from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from core.geography.graphs import edge_directions, nearest_neighbours, neighbour_graph
from core.geography.sites import Sites
from tests.geography.layouts import as_graph, block, grid, scattered, stations


def test_a_grid_is_the_kings_graph():
    king = nx.strong_product(nx.path_graph(5), nx.path_graph(7))
    expected = sorted(sorted([7 * a[0] + a[1], 7 * b[0] + b[1]]) for a, b in king.edges)
    edges = neighbour_graph(block(5, 7))
    assert edges.tolist() == expected
    assert edges.dtype == np.int64


def test_a_gaussian_grid_is_a_lattice_too():
    lats = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0]))[::-1]
    gaussian = grid(lats, 2.8125 * np.arange(3), 2.8125)
    assert np.array_equal(neighbour_graph(gaussian), neighbour_graph(block(64, 3)))


def test_a_global_grid_meets_itself():
    sites = grid([10, 0, -10], np.arange(-180, 180, 10), 10)
    assert {degree for _, degree in as_graph(sites, neighbour_graph(sites)).degree} == {5, 8}


@pytest.mark.parametrize("seed", range(4))
def test_loose_pieces_are_joined_by_the_shortest_links(seed):
    sites = block(12, 12).take(np.sort(np.random.default_rng(seed).choice(144, 30, replace=False)))
    touching = (np.abs(sites.lat - sites.lat[:, None]) < 0.6) & (np.abs(sites.lon - sites.lon[:, None]) < 0.6)
    cost = np.where(touching, 0, sites.distances_km())
    complete = nx.Graph((a, b, {"weight": cost[a, b]}) for a, b in combinations(range(30), 2))
    edges = neighbour_graph(sites)
    assert nx.is_connected(as_graph(sites, edges))
    assert cost[*edges.T].sum() == pytest.approx(nx.minimum_spanning_tree(complete).size("weight"))


def test_stations_get_the_spheres_delaunay_edges():
    sites = scattered(40, 1)
    faces = ConvexHull(sites.unit_vectors()).simplices
    expected = {pair for face in faces.tolist() for pair in combinations(sorted(face), 2)}
    edges = set(map(tuple, neighbour_graph(sites).tolist()))
    assert edges <= expected
    assert len(edges) > 0.9 * len(expected)  # the rest close the hull round the far side of the globe


@pytest.mark.parametrize(
    ("positions", "expected"),
    [
        ([(-30, 140)], []),
        ([(-30, 140), (-31, 141)], [[0, 1]]),
        ([(-30, 140), (-31, 141), (-30, 142)], [[0, 1], [0, 2], [1, 2]]),
        ([(-30, 140), (-33, 140), (-31, 140), (-36, 140)], [[0, 2], [1, 2], [1, 3]]),
        ([(-30, 140)] * 3, [[0, 1], [0, 2]]),
        ([(-30, 140), (-31, 141), (-30, 142), (-31, 141)], [[0, 1], [0, 2], [1, 2], [1, 3]]),
    ],
    ids=["one", "two", "three", "in a line", "one place", "a repeat"],
)
def test_awkward_stations(positions, expected):
    assert neighbour_graph(stations(*positions)).tolist() == expected


def test_directions():
    square = block(2, 2, north=-75)
    assert edge_directions(square, neighbour_graph(square)).tolist() == [0, 1, 2, 3, 1, 0]
    star = stations((-60, 179.5), (-60.1, -177), (-57, -179.5), (-61, -178.5), (-59, -178.5))
    assert edge_directions(star, np.array([[0, 1], [0, 2], [0, 3], [0, 4]])).tolist() == [0, 1, 2, 3]


def test_nearest_neighbours_match_brute_force():
    sites = scattered(60, 2)
    assert np.array_equal(nearest_neighbours(sites, 5), sites.distances_km().argsort(axis=1)[:, 1:6])


def test_ties_go_north_then_west_whatever_the_rounding_or_order():
    exact = block(9, 9, step=0.1)
    # Meridians converge, so the southern diagonals are truly nearer than the northern.
    assert nearest_neighbours(exact, 8)[40].tolist() == [39, 41, 31, 49, 48, 50, 30, 32]
    order = np.random.default_rng(0).permutation(81)
    lat, lon = (axis.astype(np.float32).astype(float) for axis in (exact.lat, exact.lon))
    rounded = Sites(exact.ids, lat, lon, exact.spacing).take(order)
    assert np.array_equal(order[nearest_neighbours(rounded, 3)], nearest_neighbours(exact, 3)[order])


def test_a_site_is_not_its_own_neighbour_even_among_repeats():
    found = nearest_neighbours(stations(*[(-30, 140)] * 12), 2)
    assert found.tolist() == [[1, 2], [0, 2], *[[0, 1]] * 10]
    assert nearest_neighbours(block(1, 3), 4).shape == (3, 2)
