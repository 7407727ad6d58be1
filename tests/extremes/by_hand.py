"""Slow, literal versions of the mathematics, which share no code with the engine."""

import itertools

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.stats import norm

# Two rows of three cells, with diagonals.
LATTICE = np.array([(0, 1), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (1, 5), (2, 4), (2, 5), (3, 4), (4, 5)])


def spanning_trees(edges):
    """Every spanning tree, as rising edge indices."""
    subsets = itertools.combinations(range(len(edges)), edges.max())
    return np.array([subset for subset in subsets if _spans(edges[list(subset)], edges.max() + 1)])


def _spans(edges, nodes):
    graph = nx.Graph(edges.tolist())
    return len(graph) == nodes and nx.is_connected(graph)


def tree_probabilities(trees, weights):
    products = weights[trees].prod(axis=1)
    return products / products.sum()


def path_sums(edges, gamma):
    graph = nx.Graph()
    graph.add_weighted_edges_from((a, b, weight) for (a, b), weight in zip(edges.tolist(), gamma, strict=True))
    return nx.floyd_warshall_numpy(graph, nodelist=sorted(graph))


def exponent(x, y, gamma):
    """V(x, y) of a Hüsler-Reiss pair."""
    s = np.sqrt(gamma)
    return norm.cdf(s / 2 + np.log(y / x) / s) / x + norm.cdf(s / 2 + np.log(x / y) / s) / y


def pair_term(x, y, gamma, caps=(np.inf, np.inf)):
    """The exponent measure of what one day shows of a pair: a point, a segment or a rectangle.

    It comes from differences of V alone, so it checks the engine's derivatives too.
    """

    def ends(value, cap):
        if value <= 1:
            return 1e-300, 1.0, 1.0
        if value >= cap:
            return cap, 1e12, 1.0
        return value * (1 - 1e-3), value * (1 + 1e-3), 2e-3 * value

    def finite_part(a, b):
        # V(0, b) is the same infinity for every b, and cancels.
        return 0.0 if min(a, b) < 1e-200 else exponent(a, b, gamma)

    (x0, x1, dx), (y0, y1, dy) = ends(x, caps[0]), ends(y, caps[1])
    return (finite_part(x0, y1) + finite_part(x1, y0) - finite_part(x0, y0) - finite_part(x1, y1)) / (dx * dy)


@st.composite
def weighted_graphs(draw, spread=3.0):
    """A connected graph on 2 to 6 nodes, with weights between exp(−spread) and exp(spread)."""
    nodes = draw(st.integers(2, 6))
    tree = {(draw(st.integers(0, node - 1)), node) for node in range(1, nodes)}
    extra = draw(st.sets(st.sampled_from(list(itertools.combinations(range(nodes), 2))), max_size=6))
    edges = np.array(sorted(tree | extra))
    return edges, np.exp(draw(st.lists(st.floats(-spread, spread), min_size=len(edges), max_size=len(edges))))
