"""What removing each node of a component would leave, from one depth-first search for its articulation points."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

ROOT = 0  # the rank of the node that a search starts from
_NONE = -1


class DepthFirstTree(NamedTuple):
    """Room for a depth-first search. Every array is (nodes,), and all but `rank` are indexed by rank."""

    rank: Array  # each node's place in the preorder; -1 between searches
    node: Array
    parent: Array  # its rank
    next_link: Array  # where to go on in the node's row
    lowpoint: Array  # the least rank that the subtree has a link to
    subtree_size: Array
    cut_off: Array  # the number of nodes below this one that only it joins to the rest
    cost_without: Array  # of the components that this one falls into without the node


def new_tree(count: int) -> DepthFirstTree:
    def unset() -> Array:
        return np.full(count, _NONE, np.int64)

    return DepthFirstTree(
        rank=unset(),
        node=unset(),
        parent=unset(),
        next_link=unset(),
        lowpoint=unset(),
        subtree_size=unset(),
        cut_off=unset(),
        cost_without=np.zeros(count),
    )


@kernel
def evaluate_removals(graph: Adjacency, removed: Array, cost_by_size: Array, root: int, tree: DepthFirstTree) -> int:
    """Fill `tree` for the component of `root`, and return its size. It takes time linear in that component's links.

    `removed` is a (nodes,) mask, and `cost_by_size` (nodes + 1,) is the cost of a component of each size. As in
    Hopcroft and Tarjan's algorithm, a child's subtree falls away with a node if it has no link to above that node.
    """
    rank, node, parent, next_link, lowpoint, subtree_size, cut_off, cost_without = tree
    size = 0
    current = _NONE  # the rank that the search stands at
    discovered = root
    while True:
        if discovered != _NONE:  # step down to it
            rank[discovered] = size
            node[size] = discovered
            parent[size] = current
            next_link[size] = graph.start[discovered]
            lowpoint[size] = size
            subtree_size[size] = 1
            cut_off[size] = 0
            cost_without[size] = 0.0
            current = size
            size += 1
            discovered = _NONE

        for link in range(next_link[current], graph.start[node[current] + 1]):
            neighbour = graph.to[link]
            if removed[neighbour]:
                continue
            if rank[neighbour] < 0:
                discovered = neighbour
                next_link[current] = link + 1
                break
            lowpoint[current] = min(lowpoint[current], rank[neighbour])
        if discovered != _NONE:
            continue
        if current == ROOT:
            break

        # This subtree is finished, so step back up.
        child = current
        current = parent[child]
        lowpoint[current] = min(lowpoint[current], lowpoint[child])
        subtree_size[current] += subtree_size[child]
        if lowpoint[child] >= current:
            cut_off[current] += subtree_size[child]
            cost_without[current] += cost_by_size[subtree_size[child]]

    # Whatever a node does not cut off stays together as one more component.
    for current in range(size):
        cost_without[current] += cost_by_size[size - 1 - cut_off[current]]
        rank[node[current]] = _NONE
    return size
