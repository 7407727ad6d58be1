"""Sums over all spanning trees, by Kirchhoff's matrix-tree theorem: Σ_T Π_{e in T} w_e = det Q(w).

Q is the graph's weighted Laplacian without its last row and column. The determinant comes from sparse Gaussian
elimination. Removing a node and joining its neighbours a and b with the weight w_a w_b / d, where d = Σ w (the
star-mesh transform), divides the sum over trees by d. So the determinant is the product of the pivots d, reached
without a subtraction, and undoing the steps gives its gradient (reverse-mode differentiation).

References
----------
The paper, section 3.2.3, equations (15) to (17).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from core.extremes.numerics.kernel import kernel
from core.extremes.numerics.lanes import broadcast, empty_rows, load, store, width

_LARGEST_PRODUCT = 1e150  # a running product within this factor of 1 cannot overflow with its next pivot


class Elimination(NamedTuple):
    """The symbolic factorisation of a graph's Laplacian. A *link* is an edge, or a fill-in that elimination adds.

    Attributes
    ----------
    pivots
        Shape (nodes,): the node that each step removes. The last one stays.
    starts
        Shape (nodes,): step k removes the links from starts[k] up to starts[k + 1].
    neighbours
        Shape (links,): the node that each link leads to from its pivot.
    mesh_links
        Step by step, for each pair (i, j < i) of the pivot's links, the link between their neighbours.
    edge_links
        Shape (edges,): each edge's link.
    """

    pivots: np.ndarray
    starts: np.ndarray
    neighbours: np.ndarray
    mesh_links: np.ndarray
    edge_links: np.ndarray


class TreeSums(NamedTuple):
    """Sums over days t, each weighted by its count. p_t is an edge's probability of being in day t's tree.

    Attributes
    ----------
    log_determinant
        The sum of log det Q(β ⊙ L_t).
    probability
        Shape (edges,): the sum of p_t, which is the gradient of `log_determinant` in log β.
    squared_probability
        Shape (edges,): the sum of p_t².
    """

    log_determinant: float
    probability: np.ndarray
    squared_probability: np.ndarray


def plan_elimination(nodes: int, edges: np.ndarray) -> Elimination:
    """Order a graph's nodes by minimum degree, which keeps the fill-in small on lattices and station networks alike.

    Parameters
    ----------
    nodes
        The number of nodes.
    edges
        Shape (edges, 2): distinct pairs of nodes. They must form a connected graph.
    """
    return _plan(nodes, np.ascontiguousarray(edges, dtype=np.int64))


def in_lanes(terms: np.ndarray, counts: np.ndarray, dtype: DTypeLike = np.float64) -> tuple[np.ndarray, np.ndarray]:
    """Lay days out in blocks, so that `sum_log_determinants` does a whole block with each vector instruction.

    Parameters
    ----------
    terms
        Shape (edges, days): L_t.
    counts
        Shape (days,): each day's weight.
    dtype
        The precision to work in, which sets the number of lanes.

    Returns
    -------
    terms
        Shape (blocks, edges, lanes), padded with ones.
    counts
        Shape (blocks, lanes), padded with zeros.
    """
    lanes = width(dtype)
    edges, days = terms.shape
    blocks = math.ceil(days / lanes)
    padded_terms = np.ones((edges, blocks * lanes), dtype)
    padded_terms[:, :days] = terms
    padded_counts = np.zeros(blocks * lanes, dtype)
    padded_counts[:days] = counts
    by_block = np.ascontiguousarray(padded_terms.reshape(edges, blocks, lanes).transpose(1, 0, 2))
    return by_block, padded_counts.reshape(blocks, lanes)


def log_tree_sum(plan: Elimination, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """Compute the normalising constant of the distribution p(T) ∝ Π_{e in T} w_e over spanning trees.

    Parameters
    ----------
    plan
        The graph's elimination order.
    weights
        Shape (edges,): w, all positive.

    Returns
    -------
    log_sum
        log det Q(w).
    probability
        Shape (edges,): each edge's probability of being in the tree, which is w_e × its effective resistance.
    """
    one_day = in_lanes(np.ones((len(weights), 1)), np.ones(1))
    sums = sum_log_determinants(plan, weights, *one_day)
    return sums.log_determinant, sums.probability


def sum_log_determinants(plan: Elimination, beta: np.ndarray, terms: np.ndarray, counts: np.ndarray) -> TreeSums:
    """Compute Σ_t count_t log det Q(β ⊙ L_t), and the sums that give its derivatives.

    Parameters
    ----------
    plan
        The graph's elimination order.
    beta
        Shape (edges,).
    terms, counts
        From `in_lanes`. The work is done in their precision.
    """
    return TreeSums(*_eliminate(plan.starts, plan.mesh_links, plan.edge_links, beta, terms, counts))


@kernel
def _plan(nodes: int, edges: np.ndarray) -> Elimination:
    """Eliminate the nodes symbolically, always one with the fewest neighbours that are left."""
    adjacent = np.zeros((nodes, nodes), np.bool_)
    degree = np.zeros(nodes, np.int64)
    for edge in range(len(edges)):
        a, b = edges[edge]
        adjacent[a, b] = adjacent[b, a] = True
        degree[a] += 1
        degree[b] += 1
    pivots = np.empty(nodes, np.int64)
    starts = np.zeros(nodes, np.int64)
    neighbours = np.empty(nodes * (nodes - 1) // 2, np.int64)
    link_between = np.empty((nodes, nodes), np.int32)
    links = pairs = 0
    for step in range(nodes):
        pivot = pivots[step] = np.argmin(degree)
        starts[step] = links
        degree[pivot] = 2 * nodes  # it is never chosen again
        for node in range(nodes):
            if adjacent[pivot, node]:
                adjacent[node, pivot] = False
                degree[node] -= 1
                link_between[pivot, node] = link_between[node, pivot] = links
                for other in neighbours[starts[step] : links]:
                    pairs += 1
                    if not adjacent[node, other]:
                        adjacent[node, other] = adjacent[other, node] = True
                        degree[node] += 1
                        degree[other] += 1
                neighbours[links] = node
                links += 1
    mesh_links = np.empty(pairs, np.int32)
    pair = 0
    for step in range(nodes - 1):
        for i in range(starts[step], starts[step + 1]):
            for j in range(starts[step], i):
                mesh_links[pair] = link_between[neighbours[i], neighbours[j]]
                pair += 1
    edge_links = np.empty(len(edges), np.int64)
    for edge in range(len(edges)):
        edge_links[edge] = link_between[edges[edge, 0], edges[edge, 1]]
    return Elimination(
        pivots=pivots, starts=starts, neighbours=neighbours[:links].copy(), mesh_links=mesh_links, edge_links=edge_links
    )


@kernel
def _eliminate(
    starts: np.ndarray,
    mesh_links: np.ndarray,
    edge_links: np.ndarray,
    beta: np.ndarray,
    terms: np.ndarray,
    counts: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Compute the fields of `TreeSums`, a block of days at a time.

    Forwards, a pivot d with links w_i has the shares s_i = w_i / d, and adds w_i s_j to the link between i and j.
    Backwards, each link's weight gives way to its effective resistance R = ∂ log det / ∂w. With the mean resistances
    m_i = Σ_j s_j R_ij between the pivot's neighbours, its own links have R_i = 1 / d + m_i − ½ Σ_j s_j m_j.
    """
    steps = len(starts) - 1
    links = empty_rows(starts[-1], terms)
    pivots = empty_rows(steps, terms)
    shares = empty_rows(steps, terms)
    mean_resistances = empty_rows(steps, terms)
    probabilities = empty_rows(len(beta), terms)
    probabilities[:] = 0
    squared_probabilities = empty_rows(len(beta), terms)
    squared_probabilities[:] = 0
    zero = broadcast(0, terms)
    half = broadcast(0.5, terms)
    one = broadcast(1, terms)
    log_determinant = 0.0
    for block in range(len(terms)):
        block_terms = terms[block]
        for link in range(len(links)):
            store(links, link, zero)
        for edge in range(len(beta)):
            store(links, edge_links[edge], broadcast(beta[edge], terms) * load(block_terms, edge))

        pair = 0
        for step in range(steps):
            first = starts[step]
            degree = starts[step + 1] - first
            pivot = zero
            for i in range(degree):
                pivot += load(links, first + i)
            store(pivots, step, pivot)
            inverse = one / pivot
            for i in range(degree):
                weight = load(links, first + i)
                store(shares, i, weight * inverse)
                for j in range(i):
                    link = mesh_links[np.uintp(pair + j)]
                    store(links, link, load(links, link) + weight * load(shares, j))
                pair += i
        log_determinant += _sum_log_pivots(pivots, counts[block])

        for step in range(steps - 1, -1, -1):
            first = starts[step]
            degree = starts[step + 1] - first
            inverse = one / load(pivots, step)
            pair -= degree * (degree - 1) // 2
            row_start = pair
            for i in range(degree):
                share = load(links, first + i) * inverse
                mean_resistance = zero
                for j in range(i):
                    resistance = load(links, mesh_links[np.uintp(row_start + j)])
                    mean_resistance += resistance * load(shares, j)
                    store(mean_resistances, j, load(mean_resistances, j) + resistance * share)
                store(shares, i, share)
                store(mean_resistances, i, mean_resistance)
                row_start += i
            overall_mean = zero
            for i in range(degree):
                overall_mean += load(shares, i) * load(mean_resistances, i)
            for i in range(degree):
                store(links, first + i, inverse - half * overall_mean + load(mean_resistances, i))

        count = load(counts, block)
        for edge in range(len(beta)):
            probability = broadcast(beta[edge], terms) * load(block_terms, edge) * load(links, edge_links[edge])
            store(probabilities, edge, load(probabilities, edge) + count * probability)
            store(squared_probabilities, edge, load(squared_probabilities, edge) + count * probability * probability)
    return log_determinant, _row_sums(probabilities), _row_sums(squared_probabilities)


@kernel
def _row_sums(rows: np.ndarray) -> np.ndarray:
    """Sum each row's lanes in double precision."""
    sums = np.zeros(len(rows))
    for lane in range(rows.shape[1]):
        for row in range(len(rows)):
            sums[row] += rows[row, lane]
    return sums


@kernel
def _sum_log_pivots(pivots: np.ndarray, counts: np.ndarray) -> float:
    """Return Σ_t count_t Σ_k log pivot_kt. Pivots are multiplied first, so that one logarithm serves many."""
    products = np.ones(len(counts))
    total = 0.0
    for step in range(len(pivots)):
        is_due = step == len(pivots) - 1
        for day in range(len(counts)):
            products[day] *= pivots[step, day]
            is_due |= (products[day] < 1 / _LARGEST_PRODUCT) | (products[day] > _LARGEST_PRODUCT)
        for day in range(len(counts) if is_due else 0):
            total += counts[day] * math.log(products[day]) if counts[day] else 0.0
            products[day] = 1.0
    return total
