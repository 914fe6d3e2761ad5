"""The dissertation's heuristic (section 3.3): grow a maximal independent set, swap pairs of nodes, and start again."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.components import Walk, new_walk, price_cuts
from manetlab.planners.critical.greedy import construct, repair
from manetlab.planners.critical.problem import CriticalNodeProblem, Found
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_STARTS = 30


def independent_set(problem: CriticalNodeProblem, search: Search, bound: int) -> Found:
    best = None
    for _ in search.rounds(_DEFAULT_STARTS):
        removed = two_swap(problem, construct(problem, search.rng), search.rng, search)
        best = removed if best is None else min(best, removed, key=problem.objective)
        search.report(problem.objective(best))
        if problem.objective(best) <= bound:
            break
    assert best is not None
    return Found(best, bound)


def two_swap(problem: CriticalNodeProblem, start: Array, rng: Generator, search: Search) -> Array:
    """Exchange a removed node for a kept one while that lowers the pairs left and keeps any size limit."""
    removed, walk = start.copy(), new_walk(len(start))
    price = problem.pairs.copy()
    price[problem.largest + 1 :] += problem.pairs[-1]  # dearer than any answer within the limit
    improved = True
    while improved:
        improved = False
        for node in rng.permutation(np.flatnonzero(removed)):
            if search.expired:
                return removed
            improved |= _swap(problem.network.neighbours, removed, price, node, walk)
        if improved:
            removed = repair(problem, removed, rng)  # under a size limit, swaps may have made room for a node
    return removed


@kernel
def _swap(graph: Adjacency, removed: Array, price: Array, restored: int, walk: Walk) -> bool:
    """Restore a node, and remove whichever then saves the most. Return whether that is another one."""
    removed[restored] = False
    done = removed.copy()
    choice, most = restored, -1.0
    for turn in range(len(removed)):
        root = (restored + turn) % len(removed)
        if done[root]:
            continue
        size = price_cuts(graph, removed, price, root, walk)
        for at in range(size):
            done[walk.node[at]] = True
            if price[size] - walk.cost[at] > most:
                choice, most = walk.node[at], price[size] - walk.cost[at]
    removed[choice] = True
    return choice != restored
