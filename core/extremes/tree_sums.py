"""Sums over all spanning trees, by the matrix-tree theorem.

Removing a node and joining its neighbours a, b with weight w_a × w_b / d, where d = Σ w (the star-mesh
transform), divides the sum over trees by d. The determinant is thus a product of pivots reached without a
subtraction, and undoing the steps gives its gradient. Nodes go fewest neighbours first, which keeps the
added links few on lattices and station networks alike.
"""

import math
from typing import NamedTuple

import numpy as np

from core.extremes.kernel import kernel, vector_kernel

LANES = 64  # days eliminated side by side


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


def in_lanes(terms: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut edges × days into blocks × edges × LANES, padded with days that count for nothing."""
    spare = -len(counts) % LANES
    padded = np.concatenate([terms, np.ones((len(terms), spare))], axis=1)
    blocks = np.ascontiguousarray(padded.reshape(len(terms), -1, LANES).transpose(1, 0, 2))
    return blocks, np.concatenate([counts, np.zeros(spare)]).reshape(-1, LANES)


def log_tree_sum(plan: Elimination, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """log Σ_T Π_{e in T} weight_e, and each edge's probability of being in a tree drawn from that sum."""
    return sum_log_determinants(plan, weights, np.ones((1, len(weights), 1)), np.ones((1, 1)))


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


@vector_kernel
def sum_log_determinants(
    plan: Elimination, beta: np.ndarray, terms: np.ndarray, counts: np.ndarray
) -> tuple[float, np.ndarray]:
    """Σ_t count_t × log det Q(β ⊙ L_t) and its gradient in log β, for terms laid out by `in_lanes`."""
    starts, joins, steps, lanes = plan.starts, plan.joins, len(plan.starts) - 1, terms.shape[2]
    links = np.empty((len(plan.far_ends), lanes))
    inverse_pivots = np.empty((steps, lanes))
    widest = np.diff(starts).max()
    shares, pulls = np.empty((widest, lanes)), np.empty((widest, lanes))
    running = np.empty(lanes)
    total, gradient = 0.0, np.zeros(len(beta))
    for block in range(len(terms)):
        links[:] = 0.0
        for edge in range(len(beta)):
            link, weight = plan.edge_links[edge], beta[edge]
            for day in range(lanes):
                links[link, day] = weight * terms[block, edge, day]
        pair = 0
        running[:] = 1.0
        for step in range(steps):
            first, size = starts[step], starts[step + 1] - starts[step]
            inverse = inverse_pivots[step]
            inverse[:] = 0.0
            for i in range(size):
                for day in range(lanes):
                    inverse[day] += links[first + i, day]
            for day in range(lanes):
                running[day] *= inverse[day]
                inverse[day] = 1 / inverse[day]
            if step % 6 == 5 or step == steps - 1:  # six pivots cannot overflow
                for day in range(lanes):
                    total += counts[block, day] * math.log(running[day])
                    running[day] = 1.0
            for i in range(size):
                for day in range(lanes):
                    pulls[i, day] = links[first + i, day]
                    shares[i, day] = links[first + i, day] * inverse[day]
                for j in range(i):
                    join = np.uint64(joins[pair])  # unsigned, which spares Numba its check for a negative index
                    pair += 1
                    for day in range(lanes):
                        links[join, day] += pulls[i, day] * shares[j, day]
        # Backwards, each link's weight gives way to ∂ log det / ∂ weight: its effective resistance.
        for step in range(steps - 1, -1, -1):
            first, size = starts[step], starts[step + 1] - starts[step]
            pair -= size * (size - 1) // 2
            at = pair
            for i in range(size):
                for day in range(lanes):
                    shares[i, day] = links[first + i, day] * inverse_pivots[step, day]
                    pulls[i, day] = 0.0
                for j in range(i):
                    join = np.uint64(joins[at])
                    at += 1
                    for day in range(lanes):
                        pulls[i, day] += links[join, day] * shares[j, day]
                    for day in range(lanes):
                        pulls[j, day] += links[join, day] * shares[i, day]
            running[:] = inverse_pivots[step]
            for i in range(size):
                for day in range(lanes):
                    running[day] -= 0.5 * shares[i, day] * pulls[i, day]
            for i in range(size):
                for day in range(lanes):
                    links[first + i, day] = running[day] + pulls[i, day]
        for edge in range(len(beta)):
            link, subtotal = plan.edge_links[edge], 0.0
            for day in range(lanes):
                subtotal += counts[block, day] * terms[block, edge, day] * links[link, day]
            gradient[edge] += beta[edge] * subtotal
    return total, gradient
