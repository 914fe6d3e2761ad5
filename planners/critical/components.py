"""The components that a removal leaves."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def label_components(graph: Adjacency, removed: Array, label: Array, size: Array) -> int:
    """Flood fill each node's component (-1 if removed) into `label` and their sizes into `size`; return how many.

    All three arrays are (nodes,), and `removed` is a mask.
    """
    stack = np.empty(len(removed), np.int32)
    label[:] = -1
    count = 0
    for root in range(len(removed)):
        if removed[root] or label[root] >= 0:
            continue
        label[root] = count
        size[count] = 1
        stack[0] = root
        height = 1
        while height:
            height -= 1
            node = stack[height]
            for link in range(graph.start[node], graph.start[node + 1]):
                neighbour = graph.to[link]
                if not removed[neighbour] and label[neighbour] < 0:
                    label[neighbour] = count
                    size[count] += 1
                    stack[height] = neighbour
                    height += 1
        count += 1
    return count


def labels_and_sizes(graph: Adjacency, removed: Array) -> tuple[Array, Array]:
    """Return each node's component, or -1 if it is removed, and each component's size."""
    label = np.empty(len(removed), np.int32)
    size = np.empty(len(removed), np.int32)
    count = label_components(graph, removed, label, size)
    return label, size[:count]
