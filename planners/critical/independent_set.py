"""The dissertation's multi-start heuristic (section 3.3.1): grow a maximal independent set, then search 2-exchanges."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.articulation import DepthFirstTree, evaluate_removals, new_tree
from manetlab.planners.critical.greedy import construct, repair
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_STARTS = 30


def independent_set(problem: CriticalNodeProblem, search: Search) -> Iterator[Found]:
    for _ in search.rounds(_DEFAULT_STARTS):
        start = construct(problem, search.rng)
        yield Found(two_exchange(problem, start, search.rng, search))


def two_exchange(problem: CriticalNodeProblem, start: Array, rng: Generator, search: Search) -> Array:
    """Exchange a removed node for a kept one while that lowers the pairs left and keeps any size limit."""
    removed = start.copy()
    tree = new_tree(len(start))
    cost_by_size = problem.pairs_by_size.copy()
    cost_by_size[problem.size_limit + 1 :] += problem.pairs_by_size.max()  # dearer than any answer within the limit

    improved = True
    while improved:
        improved = False
        for node in rng.permutation(np.flatnonzero(removed)):
            if search.expired:
                return removed
            if _best_exchange(problem.network.neighbours, removed, cost_by_size, node, tree):
                improved = True
        if improved:
            removed = repair(problem, removed, rng)  # under a size limit, exchanges may have made room for a node
    return removed


@kernel
def _best_exchange(graph: Adjacency, removed: Array, cost_by_size: Array, restored: int, tree: DepthFirstTree) -> bool:
    """Restore a node in the (nodes,) mask, and remove whichever then saves the most. Return whether that is another.

    `cost_by_size` (nodes + 1,) is the cost of a component. The restored node is evaluated first, and so wins a tie.
    """
    removed[restored] = False
    is_done = removed.copy()
    chosen = restored
    best_saving = -1.0
    for offset in range(len(removed)):
        root = (restored + offset) % len(removed)
        if is_done[root]:
            continue
        size = evaluate_removals(graph, removed, cost_by_size, root, tree)
        for rank in range(size):
            is_done[tree.node[rank]] = True
            saving = cost_by_size[size] - tree.cost_without[rank]
            if saving > best_saving:
                chosen = tree.node[rank]
                best_saving = saving
    removed[chosen] = True
    return chosen != restored
