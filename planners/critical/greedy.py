"""Restore removed nodes, first those that connect the fewest pairs: how every heuristic builds and repairs answers.

This is the greedy step of the dissertation's sections 3.3.1 and 3.3.2.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

# Nodes whose increase in pairs is within this factor count as tied, so that large networks need few passes.
_TIE_FACTOR = 1.02
# An increase seldom falls, so with more nodes than this waiting, it is recounted only when its turn seems to come.
_MOST_RECOUNTED = 2000


def construct(problem: CriticalNodeProblem, rng: Generator) -> Array:
    """Keep a random maximal independent set, as its nodes join no pairs, and then grow it greedily."""
    return repair(problem, np.ones(len(problem.network), bool), rng)


def repair(problem: CriticalNodeProblem, proposal: Array, rng: Generator) -> Array:
    """Return an answer near the mask `proposal` that keeps the problem's limit and uses all of it."""
    order = rng.permutation(len(proposal))
    budget = problem.remove or 0  # under a size limit, restore as many as it allows

    filled = proposal.copy()
    unspent = budget - int(proposal.sum())
    if unspent > 0:
        kept_nodes = order[~proposal[order]]
        filled[kept_nodes[:unspent]] = True
    return _restore(problem.network.neighbours, filled, order, budget, problem.size_limit)


@kernel
def _restore(graph: Adjacency, proposal: Array, queue: Array, budget: int, size_limit: int) -> Array:
    """From all nodes removed, restore nodes within the size limit until only `budget` are left; return that mask.

    The first pass restores the nodes that the (nodes,) mask `proposal` keeps. Each later one restores those whose
    increase in connected pairs is within a rising threshold. `queue` (nodes,) is the order of a pass, and is used up.
    """
    count = len(proposal)
    removed = np.empty(count, np.bool_)
    last_increase = np.empty(count)
    parent = np.empty(count, np.int64)  # a union-find forest of the components
    size = np.empty(count, np.int64)  # of the component, at its root
    counted_in = np.empty(count, np.int64)  # the last evaluation that met this root
    for node in range(count):
        removed[node] = True
        last_increase[node] = 0
        parent[node] = node
        size[node] = 1
        counted_in[node] = -1

    removals = count
    waiting = count
    threshold = np.inf
    evaluation = 0
    is_first_pass = True
    while removals > budget and waiting:
        queued = waiting
        waiting = 0
        least_increase = np.inf
        for node in queue[:queued]:
            is_deferred = queued > _MOST_RECOUNTED and last_increase[node] > threshold
            is_held_back = is_first_pass and proposal[node]
            if removals > budget and not is_deferred and not is_held_back:
                # Restoring the node would merge it with each component beside it.
                evaluation += 1
                merged_size = 1
                increase = 0
                for link in range(graph.start[node], graph.start[node + 1]):
                    root = _find_root(parent, graph.to[link])
                    if not removed[root] and counted_in[root] != evaluation:
                        counted_in[root] = evaluation
                        increase += merged_size * size[root]
                        merged_size += size[root]
                last_increase[node] = increase
                if merged_size > size_limit:
                    continue  # components only grow, so it stays removed for good

                if increase <= threshold:
                    for link in range(graph.start[node], graph.start[node + 1]):
                        if not removed[graph.to[link]]:
                            parent[_find_root(parent, graph.to[link])] = node
                    removed[node] = False
                    size[node] = merged_size
                    removals -= 1
                    continue

            least_increase = min(least_increase, last_increase[node])
            queue[waiting] = node
            waiting += 1
        threshold = least_increase * _TIE_FACTOR
        is_first_pass = False
    return removed


@kernel
def _find_root(parent: Array, node: int) -> int:
    """Union-find's find in the (nodes,) forest `parent`, with path halving."""
    root = np.int64(node)
    while parent[root] != root:
        parent[root] = parent[parent[root]]
        root = parent[root]
    return root  # type: ignore[return-value]
