"""Sums over all spanning trees, by the matrix-tree theorem.

Removing a node and joining its neighbours a, b with weight w_a × w_b / d, where d = Σ w (the star-mesh
transform), divides the sum over trees by d. The determinant is thus a product of pivots reached without a
subtraction, and undoing the steps gives its gradient. Nodes go fewest neighbours first, which keeps the
added links few on lattices and station networks alike.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from core.extremes.kernel import kernel
from core.extremes.lanes import all_of, load, store, width


class Elimination(NamedTuple):
    """The order of work on one graph. A *link* is an edge or a join added on the way.

    Links are numbered so that step k removes `pivots[k]` with links starts[k] to starts[k + 1].
    """

    pivots: np.ndarray
    starts: np.ndarray
    far_ends: np.ndarray
    """The node that each link leads to from its pivot."""
    joins: np.ndarray
    """Step by step, the link that each pair (i, j < i) of the pivot's links feeds."""
    edge_links: np.ndarray


def plan_elimination(nodes: int, edges: np.ndarray) -> Elimination:
    """`edges` must form a connected graph."""
    return Elimination(*_plan(nodes, np.ascontiguousarray(edges, dtype=np.int64)))


def in_lanes(terms: np.ndarray, counts: np.ndarray, dtype: DTypeLike = np.float64) -> tuple[np.ndarray, np.ndarray]:
    """Cut edges × days into blocks × edges × lanes, padded with days that count for nothing."""
    lanes = width(dtype)
    days = -(-len(counts) // lanes) * lanes
    padded, weights = np.ones((len(terms), days), dtype), np.zeros(days, dtype)
    padded[:, : len(counts)], weights[: len(counts)] = terms, counts
    return np.ascontiguousarray(padded.reshape(len(terms), -1, lanes).transpose(1, 0, 2)), weights.reshape(-1, lanes)


def log_tree_sum(plan: Elimination, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """log Σ_T Π_{e in T} weight_e, and each edge's probability of being in a tree drawn from that sum."""
    return sum_log_determinants(plan, weights, *in_lanes(np.ones((len(weights), 1)), np.ones(1)))[:2]


def sum_log_determinants(
    plan: Elimination, beta: np.ndarray, terms: np.ndarray, counts: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Σ_t count_t × log det Q(β ⊙ L_t), for terms laid out by `in_lanes`, in their precision.

    Also Σ_t count_t × p_t, which is its gradient in log β, and Σ_t count_t × p_t², where p_t is each edge's chance
    of being in day t's tree.
    """
    return _eliminate(plan.starts, plan.joins, plan.edge_links, beta, terms, counts)


@kernel
def _plan(nodes: int, edges: np.ndarray) -> tuple[np.ndarray, ...]:
    joined = np.zeros((nodes, nodes), np.bool_)
    degree = np.zeros(nodes, np.int64)
    for edge in range(len(edges)):
        a, b = edges[edge]
        joined[a, b] = joined[b, a] = True
        degree[a] += 1
        degree[b] += 1
    pivots, starts = np.empty(nodes, np.int64), np.zeros(nodes, np.int64)
    far_ends = np.empty(nodes * (nodes - 1) // 2, np.int64)
    link = np.empty((nodes, nodes), np.int32)
    links = pairs = 0
    for step in range(nodes):
        pivot = pivots[step] = np.argmin(degree)
        starts[step], degree[pivot] = links, 2 * nodes
        for node in range(nodes):
            if joined[pivot, node]:
                joined[node, pivot] = False
                degree[node] -= 1
                link[pivot, node] = link[node, pivot] = links
                for other in far_ends[starts[step] : links]:
                    pairs += 1
                    if not joined[node, other]:
                        joined[node, other] = joined[other, node] = True
                        degree[node] += 1
                        degree[other] += 1
                far_ends[links] = node
                links += 1
    joins, pair = np.empty(pairs, np.int32), 0
    for step in range(nodes - 1):
        for i in range(starts[step], starts[step + 1]):
            for j in range(starts[step], i):
                joins[pair] = link[far_ends[i], far_ends[j]]
                pair += 1
    edge_links = np.empty(len(edges), np.int64)
    for edge in range(len(edges)):
        edge_links[edge] = link[edges[edge, 0], edges[edge, 1]]
    return pivots, starts, far_ends[:links].copy(), joins, edge_links


@kernel
def _eliminate(
    starts: np.ndarray,
    joins: np.ndarray,
    edge_links: np.ndarray,
    beta: np.ndarray,
    terms: np.ndarray,
    counts: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    steps, lanes = len(starts) - 1, terms.shape[2]
    links, pivots = np.empty((starts[-1], lanes), terms.dtype), np.empty((steps, lanes), terms.dtype)
    shares, pulls = np.empty_like(pivots), np.empty_like(pivots)
    chances, squares = np.zeros(terms.shape[1:], terms.dtype), np.zeros(terms.shape[1:], terms.dtype)
    zero, half, one = all_of(0, terms), all_of(0.5, terms), all_of(1, terms)
    total = 0.0
    for block in range(len(terms)):
        days = terms[block]
        for link in range(len(links)):
            store(links, link, zero)
        for edge in range(len(beta)):
            store(links, edge_links[edge], all_of(beta[edge], terms) * load(days, edge))
        pair = 0
        for step in range(steps):
            first, size, pivot = starts[step], starts[step + 1] - starts[step], zero
            for i in range(size):
                pivot += load(links, first + i)
            store(pivots, step, pivot)
            inverse = one / pivot
            for i in range(size):
                weight = load(links, first + i)
                store(shares, i, weight * inverse)
                for j in range(i):
                    join = joins[np.uintp(pair + j)]
                    store(links, join, load(links, join) + weight * load(shares, j))
                pair += i
        total += _log_products(pivots, counts[block])
        # Backwards, each link's weight gives way to ∂ log det / ∂ weight: its effective resistance.
        for step in range(steps - 1, -1, -1):
            first, size, inverse = starts[step], starts[step + 1] - starts[step], one / load(pivots, step)
            at = pair = pair - size * (size - 1) // 2
            for i in range(size):
                share, pull = load(links, first + i) * inverse, zero
                for j in range(i):
                    resistance = load(links, joins[np.uintp(at + j)])
                    pull += resistance * load(shares, j)
                    store(pulls, j, load(pulls, j) + resistance * share)
                store(shares, i, share)
                store(pulls, i, pull)
                at += i
            spread = zero
            for i in range(size):
                spread += load(shares, i) * load(pulls, i)
            for i in range(size):
                store(links, first + i, inverse - half * spread + load(pulls, i))
        count = load(counts, block)
        for edge in range(len(beta)):
            chance = all_of(beta[edge], terms) * load(days, edge) * load(links, edge_links[edge])
            store(chances, edge, load(chances, edge) + count * chance)
            store(squares, edge, load(squares, edge) + count * chance * chance)
    return total, _row_sums(chances), _row_sums(squares)


@kernel
def _row_sums(rows: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(rows))
    for lane in range(rows.shape[1]):
        for row in range(len(rows)):
            sums[row] += rows[row, lane]
    return sums


@kernel
def _log_products(pivots: np.ndarray, counts: np.ndarray) -> float:
    total = 0.0
    for day in range(len(counts)):
        product, logs = 1.0, 0.0
        for step in range(len(pivots) if counts[day] else 0):
            product *= pivots[step, day]
            if not 1e-150 < product < 1e150:  # one logarithm serves many pivots
                product, logs = 1.0, logs + math.log(product)
        total += counts[day] * (logs + math.log(product))
    return total
