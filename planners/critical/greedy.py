"""Put removed nodes back, the most harmless first: how every heuristic here builds and repairs answers."""

import numpy as np
from numpy.random import Generator

from planners.critical.problem import CriticalNodeProblem
from scenarios.geometry import Adjacency
from scenarios.kernels import Array, kernel

# Nodes whose harm is within this factor count as tied, so that large networks need few passes.
_TIE = 1.02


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
    count = len(wanted)
    removed = np.empty(count, np.bool_)
    leader, size, seen = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    for node in range(count):
        removed[node], leader[node], size[node], seen[node] = True, node, 1, -1
    allowance, visit, first_pass = np.inf, 0, True
    while count > budget:
        least = np.inf
        for node in order:
            if not removed[node] or (first_pass and wanted[node]) or count == budget:
                continue
            visit += 1
            joined, harm = 1, 0
            for link in range(graph.start[node], graph.start[node + 1]):
                if not removed[graph.to[link]]:
                    part = _find(leader, graph.to[link])
                    if seen[part] != visit:
                        seen[part] = visit
                        harm += joined * size[part]
                        joined += size[part]
            if joined <= largest and harm <= allowance:
                for link in range(graph.start[node], graph.start[node + 1]):
                    if not removed[graph.to[link]]:
                        leader[_find(leader, graph.to[link])] = node
                removed[node], size[node] = False, joined
                count -= 1
            elif joined <= largest:
                least = min(least, harm)
        if least == np.inf and not first_pass:
            break
        allowance, first_pass = 0.0 if first_pass else least * _TIE, False
    return removed


@kernel
def _find(leader: Array, node: int) -> int:
    at = np.int64(node)
    while leader[at] != at:
        leader[at] = leader[leader[at]]
        at = leader[at]
    return at  # type: ignore[return-value]
