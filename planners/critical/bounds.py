"""Quick lower bounds, from packing connected sets that share no node."""

import math

import numpy as np

from manetlab.planners.critical.articulation import ROOT, DepthFirstTree, evaluate_removals, new_tree
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.networks.network import Network

_PACKED_SIZES = (2, 3, 4, 6, 9, 14, 20, 32, 64, 256)


def fewest_removals(network: Network, size_limit: int) -> int:
    """Bound the removals under a size limit: each connected set that is above it must lose a node."""
    return _count_packed_sets(network, size_limit + 1)


def fewest_pairs(network: Network, budget: int) -> int:
    """Bound the connected pairs that are left after `budget` removals."""
    # A link that keeps both its ends is a connected pair.
    falling_degrees = np.sort(np.diff(network.neighbours.start))[::-1]
    links_left = len(network.edges) - int(falling_degrees[:budget].sum())
    bound = max(links_left, 0)

    # A removal spoils one packed set at most, and every other keeps its pairs.
    for size in _PACKED_SIZES:
        if len(network) // size > budget:
            intact_sets = _count_packed_sets(network, size) - budget
            bound = max(bound, intact_sets * math.comb(size, 2))
    return bound


def _count_packed_sets(network: Network, size: int) -> int:
    """Count disjoint connected sets of at least `size` nodes."""
    count = len(network)
    return _pack_subtrees(network.neighbours, size, np.zeros(count, bool), np.zeros(count + 1), new_tree(count))


@kernel
def _pack_subtrees(graph: Adjacency, size: int, visited: Array, no_costs: Array, tree: DepthFirstTree) -> int:
    """Go up a depth-first forest from its leaves, cut off each subtree that reaches `size` nodes, and count those.

    `visited` (nodes,) and `no_costs` (nodes + 1,) come in as zeros: only the shape of each tree is wanted here.
    """
    packed = 0
    attached = tree.subtree_size  # reused for the nodes of a subtree that have not been cut off
    for root in range(len(visited)):
        if visited[root]:
            continue
        component_size = evaluate_removals(graph, visited, no_costs, root, tree)
        attached[:component_size] = 1
        for rank in range(component_size - 1, -1, -1):
            visited[tree.node[rank]] = True
            if attached[rank] >= size:
                packed += 1
            elif rank != ROOT:
                attached[tree.parent[rank]] += attached[rank]
    return packed
