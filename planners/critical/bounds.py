"""Quick lower bounds, from connected pieces that share no node."""

import numpy as np

from manetlab.planners.critical.components import Walk, new_walk, price_cuts
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.networks.network import Network

_PIECE_SIZES = (2, 3, 4, 6, 9, 14, 20, 32, 64, 256)


def lower_bound(problem: CriticalNodeProblem) -> int:
    network = problem.network
    if problem.remove is None:
        return count_pieces(network, problem.largest + 1)  # each oversized piece must lose a node
    if problem.remove == 0:
        return problem.objective(np.zeros(len(network), bool))
    degrees = np.sort(np.diff(network.neighbours.start))[::-1]
    bound = len(network.edges) - int(degrees[: problem.remove].sum())
    # A removal spoils one piece at most, and every other piece keeps its pairs.
    for size in _PIECE_SIZES:
        if len(network) // size > problem.remove:
            bound = max(bound, (count_pieces(network, size) - problem.remove) * size * (size - 1) // 2)
    return max(bound, 0)


def count_pieces(network: Network, size: int) -> int:
    """Count disjoint connected sets of at least `size` nodes, cut from the leaves of a depth-first forest."""
    count = len(network)
    return _count_pieces(network.neighbours, size, np.zeros(count, bool), np.zeros(count + 1), new_walk(count))


@kernel
def _count_pieces(graph: Adjacency, size: int, walked: Array, no_price: Array, walk: Walk) -> int:
    pieces, held = 0, walk.subtree
    for root in range(len(walked)):
        if walked[root]:
            continue
        reached = price_cuts(graph, walked, no_price, root, walk)
        held[:reached] = 1
        for at in range(reached - 1, -1, -1):
            walked[walk.node[at]] = True
            if held[at] >= size:
                pieces += 1
            elif at:
                held[walk.parent[at]] += held[at]
    return pieces
