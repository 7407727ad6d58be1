"""Exact random spanning trees, from undoing the star-mesh transforms of `core.extremes.mixture.tree_sums`.

The draw starts from the one node that elimination leaves, and brings the pivots back in reverse, carrying a random
tree along. When a pivot comes back, each tree link between two of its neighbours is cut, with the share of that
link's weight that the pivot had added. The pivot then joins every component by one link, chosen in proportion to its
weight.

A mispredicted branch costs as much as a whole loop here, so random choices are made by arithmetic where they can be.
Indices are unsigned, which spares the check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from core.extremes.mixture.tree_sums import Elimination
from core.extremes.numerics.kernel import inlined, kernel

_TREES_PER_REFILL = 8  # the store of uniform numbers lasts at least this many trees


class _Stars(NamedTuple):
    """The links of each pivot at the step that removed it.

    Attributes
    ----------
    weight
        Shape (links,).
    cumulative_weight
        Shape (links,): the running sum over the pivot's links.
    slot
        Shape (steps, nodes): a node's place among the pivot's neighbours, counted from 1. It is 0 for other nodes.
    cut_probability
        For each link a row by slot: the probability of cutting the tree link between their two neighbours.
    cut_row
        Shape (links,): where each of those rows starts.
    """

    weight: np.ndarray
    cumulative_weight: np.ndarray
    slot: np.ndarray
    cut_probability: np.ndarray
    cut_row: np.ndarray


@kernel
def sample_trees(plan: Elimination, beta: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw independent spanning trees from p(T) ∝ Π_{e in T} β_e, by the steps that this module describes.

    Parameters
    ----------
    plan
        The graph's elimination order.
    beta
        Shape (edges,), all positive.
    count
        The number of trees.
    rng
        The source of the draws. More numbers are taken from it than are used.

    Returns
    -------
    Shape (count, nodes − 1): indices into the graph's edges.
    """
    weight, cumulative_weight, slot, cut_probability, cut_row = _stars(plan, beta)
    pivots = plan.pivots.astype(np.uint32)
    starts = plan.starts.astype(np.uintp)
    neighbours = plan.neighbours.astype(np.uint32)
    nodes = len(pivots)
    links = len(neighbours)
    edge_of_link = np.full(links, -1)
    for edge in range(len(beta)):
        edge_of_link[plan.edge_links[edge]] = edge

    most_per_tree = 2 * links + 1  # a link takes at most one number for its cut, and one for its component's choice
    uniforms = np.empty(_TREES_PER_REFILL * most_per_tree)
    used = np.uintp(len(uniforms))
    one = np.uintp(1)
    no_link = np.uint32(links)

    trees = np.empty((count, nodes - 1), np.int64)
    parent = np.empty(nodes, np.uint32)  # a root is its own parent
    parent_link = np.empty(nodes, np.uint32)
    roots = np.empty(nodes + 1, np.uint32)  # of the components; the first is the whole tree's between steps
    root_of_link = np.empty(links, np.uint32)
    remaining_weight = np.zeros(nodes)  # by root
    chosen_link = np.empty(nodes, np.uint32)  # by root
    for tree in range(count):
        if used + most_per_tree > len(uniforms):
            _refill(uniforms, np.intp(used), rng)
            used = np.uintp(0)
        roots[0] = parent[pivots[-1]] = pivots[-1]
        for steps_left in range(nodes - 1, 0, -1):
            step = np.uintp(steps_left - 1)
            pivot = pivots[step]
            first = starts[step]
            after = starts[step + one]

            # Cut links between the pivot's neighbours. The lower end of each becomes a component's root.
            components = one
            for link in range(first, after):
                node = neighbours[link]
                parent_slot = slot[step, parent[node]]
                is_cut = uniforms[used] < cut_probability[cut_row[link] + np.uintp(parent_slot)]
                used += np.uintp((parent_slot > 0) & (parent[node] != node))
                parent[node] = _select(is_cut, node, parent[node])
                roots[components] = node
                components += np.uintp(is_cut)

            if components == one:  # the pivot comes back as a leaf
                point = cumulative_weight[after - one] * uniforms[used]
                used += one
                chosen = first
                for link in range(first, after - one):
                    chosen += np.uintp(cumulative_weight[link] <= point)
                parent[pivot] = neighbours[chosen]
                parent_link[pivot] = chosen
                continue

            # Choose a link in each component. Its first link draws a point in its weight, and the rest count down.
            _find_roots(parent, neighbours, first, after, root_of_link)
            for link in range(first, after):
                remaining_weight[root_of_link[link]] += weight[link]
                chosen_link[root_of_link[link]] = no_link
            for link in range(first, after):
                root = root_of_link[link]
                is_first = chosen_link[root] == no_link
                remaining = remaining_weight[root] * (1 - uniforms[used] * is_first)
                used += np.uintp(is_first)
                chosen_link[root] = _select(remaining > 0, link, chosen_link[root])
                remaining_weight[root] = remaining - weight[link]

            for component in range(components):
                root = roots[component]
                remaining_weight[root] = 0.0
                _hang(parent, parent_link, neighbours[chosen_link[root]], chosen_link[root], pivot)
            roots[0] = parent[pivot] = pivot

        for i in range(nodes - 1):
            trees[tree, i] = edge_of_link[parent_link[np.uintp(i + (i >= roots[0]))]]
    return trees


@kernel
def _stars(plan: Elimination, beta: np.ndarray) -> _Stars:
    """Make the star-mesh transforms, and record what undoing each one needs."""
    steps = len(plan.pivots) - 1
    links = len(plan.neighbours)
    weight = np.zeros(links)
    for edge in range(len(beta)):
        weight[plan.edge_links[edge]] = beta[edge]
    cumulative_weight = np.empty(links)
    slot = np.zeros((steps, steps + 1), np.uint16)
    cut_probability = np.zeros(2 * (len(plan.mesh_links) + links))
    cut_row = np.empty(links, np.uintp)
    pair = row_start = 0
    for step in range(steps):
        first = plan.starts[step]
        after = plan.starts[step + 1]
        total = 0.0
        for link in range(first, after):
            total += weight[link]
            cumulative_weight[link] = total
            slot[step, plan.neighbours[link]] = link - first + 1
            cut_row[link] = row_start
            row_start += after - first + 1
        for i in range(first, after):
            for j in range(first, i):
                added = weight[i] * weight[j] / total
                weight[plan.mesh_links[pair]] += added
                share = added / weight[plan.mesh_links[pair]]
                cut_probability[cut_row[i] + np.uintp(j - first + 1)] = share
                cut_probability[cut_row[j] + np.uintp(i - first + 1)] = share
                pair += 1
    return _Stars(
        weight=weight, cumulative_weight=cumulative_weight, slot=slot, cut_probability=cut_probability, cut_row=cut_row
    )


@kernel
def _refill(uniforms: np.ndarray, used: int, rng: np.random.Generator) -> None:
    """Move the unused numbers to the front, and draw new ones after them."""
    unused = len(uniforms) - used
    for i in range(unused):
        uniforms[i] = uniforms[used + i]
    for i in range(unused, len(uniforms)):
        uniforms[i] = rng.random()


@inlined
def _select(condition: bool, if_true: int, if_false: int) -> np.uint32:
    """Choose between two indices without a branch."""
    return np.uint32(if_false ^ ((if_false ^ if_true) * np.uint32(condition)))


@inlined
def _find_roots(parent: np.ndarray, neighbours: np.ndarray, first: int, after: int, root_of_link: np.ndarray) -> None:
    """Climb from the neighbours of the links `first` up to `after` to their roots, all together, six levels a round."""
    for link in range(first, after):
        root_of_link[link] = neighbours[link]
    is_climbing = True
    while is_climbing:
        is_climbing = False
        for link in range(first, after):
            ancestor = parent[parent[parent[parent[parent[root_of_link[link]]]]]]
            root_of_link[link] = parent[ancestor]
            is_climbing |= parent[ancestor] != ancestor


@inlined
def _hang(parent: np.ndarray, parent_link: np.ndarray, node: int, link: int, new_parent: int) -> None:
    """Hang a node's component from a new parent by a link, reversing the path from the node to its root."""
    while True:
        old_parent = parent[node]
        old_link = parent_link[node]
        parent[node] = new_parent
        parent_link[node] = link
        if old_parent == node:
            break
        new_parent = node
        node = old_parent
        link = old_link
