"""The components that a removal leaves, and what removing one more node would do to each."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def label_components(graph: Adjacency, removed: Array, label: Array, size: Array) -> int:
    """Fill in each node's component (-1 if removed) and each component's size; return how many there are."""
    stack = np.empty(len(removed), np.int32)
    label[:] = -1
    count = 0
    for root in range(len(removed)):
        if removed[root] or label[root] >= 0:
            continue
        label[root], size[count], stack[0], top = count, 1, root, 1
        while top:
            top -= 1
            node = stack[top]
            for link in range(graph.start[node], graph.start[node + 1]):
                other = graph.to[link]
                if not removed[other] and label[other] < 0:
                    label[other], stack[top] = count, other
                    size[count] += 1
                    top += 1
        count += 1
    return count


def labels_and_sizes(graph: Adjacency, removed: Array) -> tuple[Array, Array]:
    label, size = np.empty((2, len(removed)), np.int32)
    return label, size[: label_components(graph, removed, label, size)]


def component_sizes(graph: Adjacency, removed: Array) -> Array:
    return labels_and_sizes(graph, removed)[1]


class Walk(NamedTuple):
    """Room for a depth-first walk. Nodes are ranked as they are reached; all but `rank` is indexed by rank."""

    rank: Array  # of each node; -1 between walks
    node: Array
    parent: Array
    next_link: Array
    low: Array  # the least rank that the subtree links to
    subtree: Array
    cut_off: Array  # nodes below this one that only it joins to the rest
    cost: Array  # of the pieces that the component falls into without this node


def new_walk(count: int) -> Walk:
    return Walk(*np.full((7, count), -1, np.int64), np.zeros(count))  # type: ignore[call-arg]


@kernel
def price_cuts(graph: Adjacency, removed: Array, price: Array, root: int, walk: Walk) -> int:
    """Fill `walk.node` and `walk.cost` for the component of `root`, by Tarjan's cut vertices; return its size."""
    rank, node, parent, next_link, low, subtree, cut_off, cost = walk
    size, at, reached = 0, -1, root
    while True:
        if reached >= 0:
            rank[reached], node[size], parent[size], next_link[size] = size, reached, at, graph.start[reached]
            low[size], subtree[size], cut_off[size], cost[size] = size, 1, 0, 0.0
            at, size, reached = size, size + 1, -1
        for link in range(next_link[at], graph.start[node[at] + 1]):
            other = graph.to[link]
            if removed[other]:
                continue
            if rank[other] < 0:
                reached, next_link[at] = other, link + 1
                break
            low[at] = min(low[at], rank[other])
        if reached >= 0:
            continue
        if at == 0:
            break
        child, at = at, parent[at]
        low[at] = min(low[at], low[child])
        subtree[at] += subtree[child]
        if low[child] >= at:
            cut_off[at] += subtree[child]
            cost[at] += price[subtree[child]]
    for at in range(size):
        cost[at] += price[size - 1 - cut_off[at]]
        rank[node[at]] = -1
    return size
