"""Lower bounds on the size of a backbone."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from manetlab.planners.backbone.articulation import cut_nodes
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.scenarios.core.kernels import Array


def fewest_relays(problem: BackboneProblem) -> int:
    return max(_by_degrees(problem), _by_distance(problem), _by_packing(problem))


def indispensable(problem: BackboneProblem) -> Array:
    """Mark the cut nodes of the network, which are in every backbone."""
    return cut_nodes(problem.links, np.ones(len(problem), np.bool_), 0)


def _by_degrees(problem: BackboneProblem) -> int:
    """A tree with k inner nodes has 2 + the sum of their degrees - k nodes."""
    spanned = 2 + np.cumsum(np.sort(problem.degrees[problem.viable])[::-1] - 1)
    return int(np.searchsorted(spanned, len(problem))) + 1


def _by_distance(problem: BackboneProblem) -> int:
    """Every node between two far-off ones relays."""
    far = shortest_path(problem.graph, unweighted=True, indices=0).argmax()
    return int(shortest_path(problem.graph, unweighted=True, indices=far).max()) - 1


def _by_packing(problem: BackboneProblem) -> int:
    """Every node needs a relay among its neighbours, so count nodes that have no viable neighbour in common."""
    taken = indispensable(problem)
    count = int(taken.sum())
    for node in np.argsort(problem.degrees, kind="stable"):
        near = problem.around(node)
        if not taken[near].any():
            taken[near] = problem.viable[near]
            count += 1
    return count
