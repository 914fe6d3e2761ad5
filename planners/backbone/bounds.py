"""Lower bounds on the size of a backbone."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from manetlab.planners.backbone.articulation import articulation_points
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.scenarios.core.kernels import Array


def fewest_relays(problem: BackboneProblem) -> int:
    """Return a number of relays that no backbone is below."""
    return max(_degree_bound(problem), _distance_bound(problem), _packing_bound(problem))


def forced_relays(problem: BackboneProblem) -> Array:
    """Mark the articulation points of the network, which are in every backbone."""
    return articulation_points(problem.links, np.ones(len(problem), np.bool_), 0)


def _degree_bound(problem: BackboneProblem) -> int:
    """The relays are the inner nodes of a spanning tree, and a tree has 2 + the sum of (degree - 1) nodes."""
    falling_degrees = np.sort(problem.degrees[problem.viable])[::-1]
    most_spanned = 2 + np.cumsum(falling_degrees - 1)  # by one relay, by two, and so on
    return int(np.searchsorted(most_spanned, len(problem))) + 1


def _distance_bound(problem: BackboneProblem) -> int:
    """Some path between any two nodes has only relays inside it. A double sweep finds two that are far apart."""
    far_node = shortest_path(problem.graph, unweighted=True, indices=0).argmax()
    hops = shortest_path(problem.graph, unweighted=True, indices=far_node).max()
    return int(hops) - 1


def _packing_bound(problem: BackboneProblem) -> int:
    """Every node, even a relay, needs a relay among its neighbours, so pack disjoint sets of viable neighbours."""
    packed = forced_relays(problem)  # each is a set of its own
    count = int(packed.sum())
    for node in np.argsort(problem.degrees, kind="stable"):
        neighbours = problem.neighbours(node)
        if not packed[neighbours].any():
            packed[neighbours] = problem.viable[neighbours]
            count += 1
    return count
