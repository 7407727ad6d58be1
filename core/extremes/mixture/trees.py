"""Spanning trees: exact draws, the paper's directional draws, and the two most probable.

A tree on N nodes is a row of N − 1 indices into the graph's edges.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.extremes.mixture.tree_sampler import sample_trees
from core.extremes.mixture.tree_sums import Elimination, log_tree_sum
from core.extremes.numerics.kernel import kernel


@dataclass(frozen=True, eq=False)
class Trees:
    """Spanning trees with their probabilities.

    Attributes
    ----------
    edges
        Shape (trees, nodes − 1): indices into the graph's edges.
    log_probability
        Shape (trees,).
    """

    edges: np.ndarray
    log_probability: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        """The trees' probabilities."""
        return np.exp(self.log_probability)

    def most_probable(self, count: int) -> "Trees":
        """Select up to `count` trees, the most probable first. Their probabilities are not renormalised."""
        best = np.argsort(-self.log_probability, kind="stable")[:count]
        return Trees(edges=self.edges[best], log_probability=self.log_probability[best])


class RootedTrees(NamedTuple):
    """Trees that are rooted at node 0.

    Attributes
    ----------
    leaves_first
        Shape (trees, nodes − 1): the other nodes, each before its parent.
    parent
        Shape (trees, nodes): each node's parent. The root's is itself.
    parent_edge
        Shape (trees, nodes): the edge from each node to its parent. The root's is 0, and means nothing.
    """

    leaves_first: np.ndarray
    parent: np.ndarray
    parent_edge: np.ndarray


def draw_exact(plan: Elimination, beta: np.ndarray, count: int, rng: np.random.Generator) -> Trees:
    """Draw independent random spanning trees from p(T) ∝ Π_{e in T} β_e, by undoing the star-mesh transforms.

    The draws are exact. Unlike Wilson's random walk, they take the same time however uneven the weights are.

    Parameters
    ----------
    plan
        The graph's elimination order.
    beta
        Shape (edges,), all positive.
    count
        The number of trees.
    rng
        The source of the draws.

    Returns
    -------
    A Monte Carlo sample, in which each tree has the probability 1 / `count`.

    References
    ----------
    The paper, equation (15), for the distribution.
    """
    return Trees(edges=sample_trees(plan, beta, count, rng), log_probability=np.full(count, -np.log(count)))


def draw_directional(
    edges: np.ndarray, beta: np.ndarray, preference: np.ndarray, count: int, rng: np.random.Generator
) -> Trees:
    """Draw the paper's trees: minimum spanning trees of the costs ω / β, with independent exponential ω.

    Parameters
    ----------
    edges
        Shape (edges, 2): the graph's pairs of nodes.
    beta
        Shape (edges,), all positive.
    preference
        Shape (edges,): the rate of each ω. A higher rate favours the edge.
    count
        The number of draws.
    rng
        The source of the draws.

    Returns
    -------
    The distinct trees, with probabilities proportional to Π β that sum to 1.

    References
    ----------
    The paper, the end of section 3.2.3.
    """
    costs = rng.exponential(size=(count, len(edges))) / (preference * beta)
    drawn = _kruskal(edges, np.argsort(costs, axis=1))
    distinct = np.unique(np.sort(drawn, axis=1), axis=0)
    log_product = np.log(beta)[distinct].sum(axis=1)
    return Trees(edges=distinct, log_probability=log_product - np.logaddexp.reduce(log_product))


def best_two(plan: Elimination, edges: np.ndarray, beta: np.ndarray) -> Trees:
    """Find the maximum spanning tree of log β, and the second best, which is one exchange of edges away.

    Parameters
    ----------
    plan
        The graph's elimination order.
    edges
        Shape (edges, 2): the graph's pairs of nodes.
    beta
        Shape (edges,), all positive.

    Returns
    -------
    The two trees, with their probabilities Π β / det Q(β) among all trees. A graph that is a tree gives one.
    """
    log_beta = np.log(beta)
    best = _kruskal(edges, np.argsort(-log_beta, kind="stable")[None])[0]
    leaving, entering = _cheapest_exchange(edges, root_trees(edges, best[None]), log_beta)
    trees = np.array([best, np.where(best == leaving, entering, best)] if leaving >= 0 else [best])
    log_sum, _ = log_tree_sum(plan, beta)
    return Trees(edges=trees, log_probability=log_beta[trees].sum(axis=1) - log_sum)


@kernel
def root_trees(edges: np.ndarray, trees: np.ndarray) -> RootedTrees:
    """Root trees at node 0, by removing one leaf at a time.

    Each node keeps the exclusive or of its edges' indices. Once it is a leaf, that is the edge to its parent.

    Parameters
    ----------
    edges
        Shape (edges, 2): the graph's pairs of nodes.
    trees
        Shape (trees, nodes − 1): indices into `edges`.
    """
    count = len(trees)
    nodes = trees.shape[1] + 1
    leaves_first = np.empty((count, nodes), np.uint32)
    parent = np.zeros((count, nodes), np.uint32)
    parent_edge = np.zeros((count, nodes), np.uint32)
    degree = np.empty(nodes, np.int32)
    for tree in range(count):
        degree[:] = 0
        degree[0] = nodes  # the root never becomes a leaf
        for i in range(nodes - 1):
            edge = np.uint32(trees[tree, i])
            for end in range(2):
                node = np.uint32(edges[edge, end])
                degree[node] += 1
                parent_edge[tree, node] ^= edge
        # A node is always written to the queue, and counted only if it is a leaf. A branch would be mispredicted.
        queued = 0
        for candidate in range(nodes):
            leaves_first[tree, queued] = candidate
            queued += degree[candidate] == 1
        for i in range(nodes - 1):
            leaf = leaves_first[tree, i]
            edge = parent_edge[tree, leaf]
            node = parent[tree, leaf] = np.uint32(edges[edge, 0] + edges[edge, 1] - leaf)
            degree[node] -= 1
            parent_edge[tree, node] ^= edge
            leaves_first[tree, queued] = node
            queued += degree[node] == 1
    return RootedTrees(leaves_first=leaves_first[:, :-1].copy(), parent=parent, parent_edge=parent_edge)


@kernel
def _kruskal(edges: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Run Kruskal's algorithm on each row of `orders`, which lists the edges from the best. It uses union-find."""
    nodes = edges.max() + 1
    trees = np.empty((len(orders), nodes - 1), np.int64)
    for index in range(len(orders)):
        representative = np.arange(nodes)
        size = 0
        for edge in orders[index]:
            a, b = edges[edge]
            while representative[a] != a:
                representative[a] = representative[representative[a]]
                a = representative[a]
            while representative[b] != b:
                representative[b] = representative[representative[b]]
                b = representative[b]
            if a != b:
                representative[a] = b
                trees[index, size] = edge
                size += 1
    return trees


@kernel
def _cheapest_exchange(edges: np.ndarray, tree: RootedTrees, log_beta: np.ndarray) -> tuple[int, int]:
    """Find the edges that leave and enter the tree at the least loss in Σ log β. Both are −1 if none can.

    An edge that enters closes a cycle, and any other edge of that cycle can leave.
    """
    parent = tree.parent[0]
    parent_edge = tree.parent_edge[0]
    depth = np.zeros(len(parent), np.int64)
    for node in tree.leaves_first[0, ::-1]:
        depth[node] = depth[parent[node]] + 1
    leaving = entering = -1
    least_loss = np.inf
    for edge in range(len(edges)):
        a, b = edges[edge]
        while a != b:
            if depth[a] < depth[b]:
                a, b = b, a
            loss = log_beta[parent_edge[a]] - log_beta[edge]
            if parent_edge[a] != edge and loss < least_loss:
                leaving = parent_edge[a]
                entering = edge
                least_loss = loss
            a = parent[a]
    return leaving, entering
