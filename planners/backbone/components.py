"""The components that some of the nodes form among themselves."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def induced_components(links: Adjacency, members: Array) -> tuple[Array, int]:
    """Number the components of the subgraph that the (nodes,) mask `members` induces, from 0, by a flood fill.

    Return each node's component, or -1 if it is no member, and the number of components.
    """
    component = np.full(len(members), -1)
    stack = np.full(len(members), 0)
    count = 0
    for root in range(len(members)):
        if not members[root] or component[root] >= 0:
            continue
        component[root] = count
        stack[0] = root
        height = 1
        while height:
            height -= 1
            node = stack[height]
            for neighbour in links.to[links.start[node] : links.start[node + 1]]:
                if members[neighbour] and component[neighbour] < 0:
                    component[neighbour] = count
                    stack[height] = neighbour
                    height += 1
        count += 1
    return component, count
