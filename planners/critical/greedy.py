"""Put removed nodes back, the most harmless first: how every heuristic here builds and repairs answers."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

# Nodes whose harm is within this factor count as tied, so that large networks need few passes.
_TIE = 1.02
# A node's harm seldom falls, so with more nodes than this waiting, it is recounted only when its turn seems to come.
_LONG_QUEUE = 2000


def construct(problem: CriticalNodeProblem, rng: Generator) -> Array:
    """Keep a random maximal independent set, as its nodes join no pairs, and then grow it greedily."""
    return repair(problem, np.ones(len(problem.network), bool), rng)


def repair(problem: CriticalNodeProblem, wanted: Array, rng: Generator) -> Array:
    """Return an answer near the mask `wanted` that keeps the problem's limit and uses all of it."""
    order, removed = rng.permutation(len(wanted)), wanted.copy()
    shortfall = (problem.remove or 0) - int(wanted.sum())
    removed[order[~wanted[order]][: max(shortfall, 0)]] = True
    return _restore(problem.network.neighbours, removed, order, problem.remove or 0, problem.largest)


@kernel
def _restore(graph: Adjacency, wanted: Array, order: Array, budget: int, largest: int) -> Array:
    """From all nodes removed, first restore those not `wanted`; then pass over the rest with a rising allowance."""
    count = len(wanted)
    removed, last_harm = np.empty(count, np.bool_), np.empty(count)
    leader, size, seen = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    for node in range(count):
        removed[node], last_harm[node], leader[node], size[node], seen[node] = True, 0, node, 1, -1
    waiting, allowance, visit, first_pass = count, np.inf, 0, True
    while count > budget and waiting:
        least, queue, waiting = np.inf, waiting, 0
        for node in order[:queue]:
            is_stale = queue > _LONG_QUEUE and last_harm[node] > allowance
            if not (is_stale or count == budget or (first_pass and wanted[node])):
                visit += 1
                joined, harm = 1, 0
                for link in range(graph.start[node], graph.start[node + 1]):
                    part = _find(leader, graph.to[link])
                    if not removed[part] and seen[part] != visit:
                        seen[part] = visit
                        harm += joined * size[part]
                        joined += size[part]
                last_harm[node] = harm
                if joined > largest:
                    continue
                if harm <= allowance:
                    for link in range(graph.start[node], graph.start[node + 1]):
                        if not removed[graph.to[link]]:
                            leader[_find(leader, graph.to[link])] = node
                    removed[node], size[node] = False, joined
                    count -= 1
                    continue
            least, order[waiting] = min(least, last_harm[node]), node
            waiting += 1
        allowance, first_pass = least * _TIE, False
    return removed


@kernel
def _find(leader: Array, node: int) -> int:
    at = np.int64(node)
    while leader[at] != at:
        leader[at] = leader[leader[at]]
        at = leader[at]
    return at  # type: ignore[return-value]
