"""How far the energy at the nodes is from a goal. More energy never raises it, which the solvers rely on."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from manetlab.planners.critical.components import label_components
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.model import NEAREST

TOLERANCE = 1e-10
_NO_INDEX = -1
_GUIDE = 0.01  # the weight of the energy still missing, which breaks ties among equal indices


class Rule(NamedTuple):
    """A problem as kernels see it."""

    energy: Array  # (sites, nodes), as a share of the level
    costs: Array
    graph: Adjacency
    max_index: int
    required: int
    tail: float  # how many of the worst nodes a CVaR averages; 0 for the other limits


def rule_of(problem: NodeJammingProblem) -> Rule:
    goal, (nodes, sites) = problem.goal, problem.places
    tail = 0.0 if goal.cvar is None else max(round((1 - goal.cvar) * len(nodes), 9), 1.0)
    # Past this, more energy changes no verdict; cutting it there keeps sums exact and relaxations tight.
    enough = tail / (tail % 1 or 1) if tail and goal.max_index is None else 1.0
    energy = 1 / np.maximum(np.maximum(cdist(sites, nodes, "sqeuclidean"), NEAREST) * goal.level, 1 / enough)
    max_index = _NO_INDEX if goal.max_index is None else min(goal.max_index, len(nodes))
    return Rule(energy, problem.costs.astype(float), problem.network.neighbours, max_index, problem.required, tail)


def is_enough(rule: Rule, chosen: Array) -> bool:
    return violation(rule, rule.energy[chosen].sum(axis=0)) == 0


@kernel
def violation(rule: Rule, received: Array) -> float:
    """Return 0 if the goal is met, and otherwise a positive distance from it."""
    loss, missing = np.empty(len(received)), 0.0
    for node in range(len(loss)):
        loss[node] = 1 - received[node] - TOLERANCE
        missing += max(loss[node], 0.0)
    if rule.max_index == _NO_INDEX:
        return _risk(loss, rule.required, rule.tail)
    _excess_index(rule.graph, rule.max_index, loss)
    risk = _risk(loss, rule.required, rule.tail)
    return risk + _GUIDE * missing if risk > TOLERANCE else 0.0


@kernel
def _excess_index(graph: Adjacency, max_index: int, loss: Array) -> None:
    """Replace each node's shortfall in energy by the excess of its connectivity index."""
    jammed, label, size = np.empty(len(loss), np.bool_), np.empty(len(loss), np.int32), np.empty(len(loss), np.int32)
    for node in range(len(loss)):
        jammed[node] = loss[node] <= 0
    label_components(graph, jammed, label, size)
    for node in range(len(loss)):
        loss[node] = (0 if jammed[node] else size[label[node]] - 1) - max_index


@kernel
def _risk(loss: Array, required: int, tail: float) -> float:
    total = 0.0
    if tail:
        edge = len(loss) - math.ceil(tail)
        _partition(loss, edge)
        for node in range(edge, len(loss)):
            total += loss[node]
        return max(total - (math.ceil(tail) - tail) * loss[edge], 0.0)
    if required < len(loss):
        _partition(loss, required)
    for node in range(required):
        total += max(loss[node], 0.0)
    return total


@kernel
def _partition(values: Array, rank: int) -> None:
    """Hoare's selection: put the value of this rank in its place, with none larger before it or smaller after."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, left, right = values[rank], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            first = left
        if rank < left:
            last = right
