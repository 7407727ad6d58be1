"""Spanning trees: exact draws, the paper's directional draws, and the two most probable.

A tree is a row of N − 1 indices into the graph's edges.
"""

from dataclasses import dataclass

import numpy as np

from core.extremes.kernel import kernel
from core.extremes.tree_sums import Elimination, log_tree_sum


@dataclass(frozen=True, eq=False)
class Trees:
    edges: np.ndarray
    """Trees × (N − 1)."""
    log_probability: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return np.exp(self.log_probability)

    def most_probable(self, count: int) -> "Trees":
        best = np.argsort(-self.log_probability, kind="stable")[:count]
        return Trees(self.edges[best], self.log_probability[best])


def draw_exact(plan: Elimination, beta: np.ndarray, count: int, rng: np.random.Generator) -> Trees:
    """Independent draws from p(T) ∝ Π β, equally weighted."""
    return Trees(_draw_by_unfolding(plan, beta, count, rng), np.full(count, -np.log(count)))


def draw_directional(
    edges: np.ndarray, beta: np.ndarray, preference: np.ndarray, count: int, rng: np.random.Generator
) -> Trees:
    """The paper's trees: minimum spanning trees of ω / β, with ω exponential at each edge's `preference`.

    The distinct ones are weighted by Π β.
    """
    order = np.argsort(rng.exponential(size=(count, len(edges))) / (preference * beta), axis=1)
    distinct = np.unique(np.sort(_kruskal(edges, order), axis=1), axis=0)
    log_product = np.log(beta)[distinct].sum(axis=1)
    return Trees(distinct, log_product - np.logaddexp.reduce(log_product))


def best_two(plan: Elimination, edges: np.ndarray, beta: np.ndarray) -> Trees:
    """The most probable of all spanning trees, then the runner-up, which is one swap of edges away."""
    log_beta = np.log(beta)
    best = _kruskal(edges, np.argsort(-log_beta, kind="stable")[None])[0]
    leaving, entering = _cheapest_swap(edges, best, log_beta)
    both = np.array([best, np.where(best == leaving, entering, best)] if leaving >= 0 else [best])
    return Trees(both, log_beta[both].sum(axis=1) - log_tree_sum(plan, beta)[0])


@kernel
def walk(edges: np.ndarray, tree: np.ndarray, root: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes depth first from the root, each node's parent, and the edge that leads to it."""
    nodes = len(tree) + 1
    latest, earlier = np.full(nodes, -1), np.empty(2 * len(tree), np.int64)
    for end in range(2 * len(tree)):
        node = edges[tree[end // 2], end % 2]
        earlier[end], latest[node] = latest[node], end
    order, parent, via = np.empty(nodes, np.int64), np.full(nodes, -1), np.full(nodes, -1)
    stack, height = np.full(nodes, root), 1
    for position in range(nodes):
        height -= 1
        node = order[position] = stack[height]
        end = latest[node]
        while end >= 0:
            child = edges[tree[end // 2], 1 - end % 2]
            if child != parent[node]:
                parent[child], via[child], stack[height] = node, tree[end // 2], child
                height += 1
            end = earlier[end]
    return order, parent, via


@kernel
def _kruskal(edges: np.ndarray, orders: np.ndarray) -> np.ndarray:
    nodes = edges.max() + 1
    trees = np.empty((len(orders), nodes - 1), np.int64)
    for index in range(len(orders)):
        leader, size = np.arange(nodes), 0
        for edge in orders[index]:
            a, b = edges[edge]
            while leader[a] != a:
                leader[a] = leader[leader[a]]
                a = leader[a]
            while leader[b] != b:
                leader[b] = leader[leader[b]]
                b = leader[b]
            if a != b:
                leader[a], trees[index, size] = b, edge
                size += 1
    return trees


@kernel
def _cheapest_swap(edges: np.ndarray, tree: np.ndarray, log_beta: np.ndarray) -> tuple[int, int]:
    order, parent, via = walk(edges, tree, 0)
    depth = np.zeros(len(order), np.int64)
    for node in order[1:]:
        depth[node] = depth[parent[node]] + 1
    leaving, entering, least = -1, -1, np.inf
    for edge in range(len(edges)):
        a, b = edges[edge]
        while a != b:
            if depth[a] < depth[b]:
                a, b = b, a
            if via[a] != edge and log_beta[via[a]] - log_beta[edge] < least:
                leaving, entering, least = via[a], edge, log_beta[via[a]] - log_beta[edge]
            a = parent[a]
    return leaving, entering


@kernel
def _draw_by_unfolding(plan: Elimination, beta: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Undo the star-mesh steps, carrying a random tree along.

    When a pivot comes back, each tree link between its neighbours is cut with the share of its weight that
    the pivot had added; the pivot then joins every piece by one link, chosen by weight. The draw is exact
    and, unlike a random walk, takes the same time however uneven the weights are.
    """
    pivots, starts, far_ends, joins = plan.pivots, plan.starts, plan.far_ends, plan.joins
    nodes = len(pivots)
    weight, added_share = np.zeros(len(far_ends)), np.empty(len(joins))
    edge_of = np.full(len(far_ends), -1)
    for edge in range(len(beta)):
        weight[plan.edge_links[edge]], edge_of[plan.edge_links[edge]] = beta[edge], edge
    first_join, totals, pair = np.empty(nodes, np.int64), np.zeros(nodes), 0
    for step in range(nodes - 1):
        first_join[step] = pair
        for i in range(starts[step], starts[step + 1]):
            totals[step] += weight[i]
        for i in range(starts[step], starts[step + 1]):
            for j in range(starts[step], i):
                added = weight[i] * weight[j] / totals[step]
                weight[joins[pair]] += added
                added_share[pair] = added / weight[joins[pair]]
                pair += 1

    trees = np.empty((count, nodes - 1), np.int64)
    parent, via = np.empty(nodes + 1, np.int64), np.empty(nodes, np.int64)
    place = np.full(nodes + 1, -1)  # the extra entry answers for a root's parent, −1
    piece_weight, choice, piece = np.zeros(nodes), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for index in range(count):
        parent[:] = -1
        for step in range(nodes - 2, -1, -1):
            pivot, first, size = pivots[step], starts[step], starts[step + 1] - starts[step]
            for i in range(size):
                place[far_ends[first + i]] = i
            whole = True
            for i in range(size):
                node = far_ends[first + i]
                j = place[parent[node]]
                if j >= 0:
                    later = max(i, j)
                    if rng.random() < added_share[first_join[step] + later * (later - 1) // 2 + min(i, j)]:
                        parent[node], whole = -1, False
            if whole:  # the usual case, in which the pivot comes back as a leaf
                link, left = first - 1, totals[step] * rng.random()
                for i in range(size):
                    place[far_ends[first + i]] = -1
                    link += left >= 0
                    left -= weight[first + i]
                parent[pivot], via[pivot] = far_ends[link], link
                continue
            for i in range(size):
                root = far_ends[first + i]
                while parent[root] >= 0:
                    root = parent[root]
                    if 0 <= place[root] < i:  # a neighbour whose piece is known
                        root = piece[place[root]]
                piece[i] = root
                piece_weight[root] += weight[first + i]
                choice[root] = -1
            for i in range(size):  # weighted choice within each piece, from one uniform number
                root = piece[i]
                if choice[root] < 0:
                    piece_weight[root] *= 1 - rng.random()
                if piece_weight[root] > 0:
                    piece_weight[root] -= weight[first + i]
                    choice[root] = first + i
            for i in range(size):
                link = first + i
                piece_weight[piece[i]], place[far_ends[link]] = 0.0, -1
                if choice[piece[i]] != link:
                    continue
                node, above = far_ends[link], pivot
                while node >= 0:  # turn the piece over, so that it hangs from the pivot
                    following, following_link = parent[node], via[node]
                    parent[node], via[node] = above, link
                    node, above, link = following, node, following_link
        size = 0
        for node in range(nodes):
            if parent[node] >= 0:
                trees[index, size] = edge_of[via[node]]
                size += 1
    return trees
