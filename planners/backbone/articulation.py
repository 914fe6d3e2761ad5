"""Articulation points: the relays that hold a backbone together."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def articulation_points(links: Adjacency, members: Array, root: int) -> Array:
    """Mark the members whose loss would part the others, by Hopcroft and Tarjan's depth-first search from `root`.

    `members` and the result are (nodes,) masks. Only the members that are connected to the root are looked at.
    """
    start, to = links
    is_articulation = np.full(len(members), False)
    # discovery: when a node was reached, from 1. lowpoint: the earliest discovery that its subtree has a link to.
    # path: the nodes from the root to the present one. next_link: where to go on in a node's row.
    # They share one allocation, as the weighted search calls this for every relay that it drops.
    discovery, lowpoint, path, next_link = np.zeros((4, len(members)), np.int64)

    time = 1
    depth = 0
    path[depth] = root
    discovery[root] = time
    lowpoint[root] = time
    next_link[root] = start[root]
    root_children = 0

    while depth >= 0:
        node = path[depth]
        child = -1
        for link in range(next_link[node], start[node + 1]):
            neighbour = to[link]
            if not members[neighbour]:
                continue
            if discovery[neighbour] == 0:
                child = neighbour
                next_link[node] = link + 1
                break
            lowpoint[node] = min(lowpoint[node], discovery[neighbour])

        if child >= 0:
            if depth == 0:
                root_children += 1
            time += 1
            depth += 1
            path[depth] = child
            discovery[child] = time
            lowpoint[child] = time
            next_link[child] = start[child]
        else:
            depth -= 1
            if depth > 0:
                parent = path[depth]
                lowpoint[parent] = min(lowpoint[parent], lowpoint[node])
                # `|=` spares this hot loop a branch that cannot be predicted.
                is_articulation[parent] |= lowpoint[node] >= discovery[parent]

    is_articulation[root] = root_children > 1
    return is_articulation
