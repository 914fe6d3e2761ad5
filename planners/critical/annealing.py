"""Anneal a removal in which each removed node costs a fee and each component a price for its size.

With a budget, the fee is steered so that the count of removed nodes hovers around it. With a size limit,
the fee is 1 and the price is a component's excess, since removing that many more nodes would mend it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.components import Walk, label_components, new_walk, price_cuts
from manetlab.planners.critical.greedy import repair
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

NO_BUDGET = -1
_HOPELESS = 12.0  # temperatures uphill, past which a move is not worth a random draw
_STEER = 0.002  # the fee's relative change for each pass in which the count is off the budget
_STIFFNESS = 1.0  # the fee rises by this share of the share by which the count exceeds the budget
_COLDEST = 0.01
_MOST_WATCHED = 20_000  # nodes; past this, copying each new record costs more than the records are worth
_STAGE_WORK = 200_000  # nodes visited at one temperature: a few milliseconds


class Chain(NamedTuple):
    graph: Adjacency
    price: Array
    budget: int
    removed: Array
    best: Array
    record: Array  # one number: the objective of `best`, or -inf while no record is kept
    fee: Array  # one number


class Cooling(NamedTuple):
    heat: float  # the first temperature, in fees
    stages: int
    shifts: int  # sweeps of border shifts between passes of recutting
    power: float  # in the hot half, a component costs about its size to this power, where 2 is the truth


def anneal(problem: CriticalNodeProblem, start: Array, cooling: Cooling, rng: Generator, search: Search) -> Array:
    """Return the best answer met in the colder half of one run. It cools faster if time is short."""
    count, (hot_price, price, fee) = len(problem.network), _prices(problem, start, cooling.power)
    budget = NO_BUDGET if problem.remove is None else problem.remove
    record, masks = np.array([-np.inf]), (start.copy(), start.copy())
    chain = Chain(problem.network.neighbours, hot_price, budget, *masks, record, np.array([fee]))
    walk, begun, span = new_walk(count), search.seconds, search.seconds_left + 1e-9
    for stage in range(cooling.stages):
        by_time = (search.seconds - begun) / span if search.iterations is None else 0.0
        left = max(1 - max((stage + 1) / cooling.stages, by_time), 0.0)
        if left <= 0.5 and chain.price is hot_price:
            chain = chain._replace(price=price)
            record[0] = np.inf if count <= _MOST_WATCHED else -np.inf
        _run_stage(chain, walk, fee * (_COLDEST + left * cooling.heat), cooling.shifts, rng)
        if search.expired:
            break
    return min((repair(problem, mask, rng) for mask in masks), key=problem.objective)


def _prices(problem: CriticalNodeProblem, start: Array, power: float) -> tuple[Array, Array, float]:
    """Return the price of each size of component while hot, its true price, and a first fee.

    Heat favours pieces of equal size, as those can shift in the most ways. A flatter price lets uneven ones form.
    """
    sizes = np.arange(len(start) + 1.0)
    if problem.remove is None:
        excess = np.maximum(sizes - problem.largest, 0)
        return excess.copy(), excess, 1.0
    pairs = problem.objective(start)
    typical_size = 1 + 2 * pairs / (len(start) - problem.remove)
    flatter = problem.pairs * (np.maximum(sizes, 1) / typical_size) ** (power - 2) * 2 / power
    # The fee is about what one more removal saves, if the pairs left fall with the square of the budget.
    return flatter, problem.pairs, max(2 * pairs / problem.remove, 1.0)


@kernel
def _run_stage(chain: Chain, walk: Walk, temperature: float, shifts: int, rng: Generator) -> None:
    label, size = np.empty(len(chain.removed), np.int32), np.empty(len(chain.removed), np.int32)
    work = 0
    while work < _STAGE_WORK:
        if shifts:
            cost, count = _measure(chain, label, size)
            for _ in range(shifts):
                cost, count = _shift_borders(chain, label, size, cost, count, temperature, rng)
            work += shifts * len(label) // 2
        cost, count = _measure(chain, label, size)
        work += len(label) + _recut(chain, walk, cost, count, temperature, rng)


@kernel
def _measure(chain: Chain, label: Array, size: Array) -> tuple[float, int]:
    cost, count = 0.0, len(label)
    for part in range(label_components(chain.graph, chain.removed, label, size)):
        cost += chain.price[size[part]]
        count -= size[part]
    return cost, count


@kernel
def _recut(chain: Chain, walk: Walk, cost: float, count: int, temperature: float, rng: Generator) -> int:
    """Restore a node, or take a component as it is; then remove any one of its nodes, or none, by heat bath."""
    graph, removed, price = chain.graph, chain.removed, chain.price
    work = 0
    while work < 4 * len(removed):
        root = below(rng, len(removed))
        if not removed[root] and rng.random() * len(removed) > 0.3 * count + 1:
            continue
        restored, removed[root] = removed[root], False
        size = price_cuts(graph, removed, price, root, walk)
        cost -= walk.cost[0] if restored else price[size]
        count -= restored
        choice = _heat_bath(walk.cost, size, price[size] - _fee(chain.fee[0], chain.budget, count), temperature, rng)
        if choice >= 0:
            removed[walk.node[choice]] = True
            count += 1
        cost += walk.cost[choice] if choice >= 0 else price[size]
        if _objective(cost, count, chain.budget) < chain.record[0]:
            _keep(chain, cost, count)
        work += size + 4
    _steer(chain, count)
    return work


@kernel
def _heat_bath(costs: Array, size: int, cost_of_none: float, temperature: float, rng: Generator) -> int:
    """Draw an index below `size`, or -1 for none, with Boltzmann's weights."""
    least = cost_of_none
    for at in range(size):
        least = min(least, costs[at])
    choice, total = -1, math.exp(max((least - cost_of_none) / temperature, -50.0))
    for at in range(size):
        if costs[at] - least < _HOPELESS * temperature:
            weight = math.exp((least - costs[at]) / temperature)
            total += weight
            if rng.random() * total < weight:
                choice = at
    return choice


@kernel
def _shift_borders(
    chain: Chain, label: Array, size: Array, cost: float, count: int, temperature: float, rng: Generator
) -> tuple[float, int]:
    """Let each removed node join a part beside it, removing its neighbours in other parts; or remove a node.

    A move costs only the node's degree, because a part that falls apart is still priced as one.
    """
    start, to, removed, price = chain.graph.start, chain.graph.to, chain.removed, chain.price
    fee = _fee(chain.fee[0], chain.budget, count)
    for node in range(len(removed)):
        if not removed[node]:
            change = price[size[label[node]] - 1] - price[size[label[node]]]
            if change + fee < _HOPELESS * temperature and rng.random() < 0.5 * math.exp(-(change + fee) / temperature):
                size[label[node]] -= 1
                removed[node], label[node] = True, -1
                cost, count = cost + change, count + 1
                fee = _fee(chain.fee[0], chain.budget, count)
            continue
        links = range(start[node], start[node + 1])
        part = label[to[start[node] + below(rng, len(links))]] if len(links) else -1
        if part < 0:
            continue
        change, more = price[size[part] + 1] - price[size[part]], -1
        for link in links:
            other = label[to[link]]
            if other >= 0 and other != part:
                change += price[size[other] - 1] - price[size[other]]
                size[other] -= 1
                more += 1
        uphill = (change + more * fee) / temperature
        accepted = uphill <= 0 or (uphill < _HOPELESS and rng.random() < math.exp(-uphill))
        for link in links:
            other = label[to[link]]
            if other >= 0 and other != part:
                if accepted:
                    removed[to[link]], label[to[link]] = True, -1
                else:
                    size[other] += 1
        if accepted:
            removed[node], label[node] = False, part
            size[part] += 1
            cost, count = cost + change, count + more
            fee = _fee(chain.fee[0], chain.budget, count)
            if _objective(cost, count, chain.budget) < chain.record[0]:
                _keep(chain, cost, count)
    _steer(chain, count)
    return cost, count


@kernel
def _fee(fee: float, budget: int, count: int) -> float:
    return fee if budget == NO_BUDGET else fee * max(1 + _STIFFNESS * (count - budget + 0.5) / (budget + 1), 0.1)


@kernel
def _steer(chain: Chain, count: int) -> None:
    if chain.budget != NO_BUDGET and count != chain.budget:
        chain.fee[0] *= 1 + _STEER if count > chain.budget else 1 - _STEER


@kernel
def _objective(cost: float, count: int, budget: int) -> float:
    if budget == NO_BUDGET:
        return cost + count
    return cost if count <= budget else np.inf


@kernel
def _keep(chain: Chain, cost: float, count: int) -> None:
    chain.record[0] = _objective(cost, count, chain.budget)
    for node in range(len(chain.removed)):
        chain.best[node] = chain.removed[node]
