"""Quick lower bounds, from connected pieces that share no node."""

import numpy as np

from planners.critical.problem import CriticalNodeProblem
from scenarios.network import Network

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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import depth_first_order

    count, (start, to) = len(network), network.neighbours
    # An extra root that points at every node lets one walk cover all components.
    rows = (np.ones(len(to) + count), np.append(to, np.arange(count)), np.append(start, len(to) + count))
    order, parents = depth_first_order(csr_array(rows, shape=(count + 1, count + 1)), count)
    held, parent, pieces = [1] * (count + 1), parents.tolist(), 0
    for node in order[:0:-1].tolist():
        if held[node] >= size:
            pieces += 1
        else:
            held[parent[node]] += held[node]
    return pieces
