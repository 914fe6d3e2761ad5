"""The relays that hold a backbone together."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def cut_nodes(links: Adjacency, members: Array, root: int) -> Array:
    """Mark the members whose loss would part the others, by Tarjan's depth-first search from one of them."""
    start, to = links
    count = len(members)
    cuts, (entered, low, path, cursor) = np.full(count, False), np.zeros((4, count), np.int64)
    depth, time, branches = 0, 1, 0
    path[0], entered[root], low[root], cursor[root] = root, 1, 1, start[root]
    while depth >= 0:
        node, child = path[depth], -1
        for k in range(cursor[node], start[node + 1]):
            other = to[k]
            if members[other] and entered[other] == 0:
                child, cursor[node] = other, k + 1
                break
            if members[other]:
                low[node] = min(low[node], entered[other])
        if child >= 0:
            branches += depth == 0
            depth, time = depth + 1, time + 1
            path[depth], entered[child], low[child], cursor[child] = child, time, time, start[child]
        else:
            depth -= 1
            if depth > 0:
                parent = path[depth]
                low[parent] = min(low[parent], low[node])
                cuts[parent] |= low[node] >= entered[parent]
    cuts[root] = branches > 1
    return cuts
