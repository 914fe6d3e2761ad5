"""A tight bound, by Lagrangian decomposition.

Let agent i be paid credit[j, i, t, s], for each other agent j, for being in state s at step t. Then no plan has
more contacts than the sum of each agent's best-paid route, so long as the credits of two agents add up to at least
1 in any two states that are linked, and to at least 0 in any two others. Agents take turns to lower that sum, as in
max-product message passing: each takes the least credits that the others' allow, and then raises them in the states
that its best routes avoid, which costs it nothing and lets the others take less.
"""

import math
from typing import NamedTuple

import numpy as np

from manetlab.planners.routing.lattice.lattice import Lattice, Lattices, lattice_of
from manetlab.planners.routing.lattice.reroute import first_prices, sweep
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, linked_waypoints, room_for_waypoints

_MOST_CREDITS = 60_000_000  # half a gigabyte
_DEFAULT_WORK = 1.5e9  # credits times waypoints in range: a second or two
_MOST_ROUNDS = 150
_GIVEN_BACK = 0.25  # the share of a shortfall; more gains faster at first, but stalls higher
_PRICE_TRIALS = (1.0, 1.1, 1 / 1.1, 1.8, 1 / 1.8)
_ROUNDING = 1e-4


class Cells(NamedTuple):
    """Every (agent, step, state) that a route may use. Those of agent `a` at step `t` start at first[a, t]."""

    first: Array
    state: Array
    place: Array


def dual_bound(problem: Problem, search: Search) -> float:
    """An iteration is one turn for every agent. Return infinity if the problem is too large, or time ran out."""
    team, hearing, count = problem.lattices, problem.hearing, len(problem.world.team)
    credits = int(problem.cells.sum()) * count
    work = credits * hearing.mean_in_range
    if credits > _MOST_CREDITS or (search.time_limit is None and work > _DEFAULT_WORK):
        return math.inf
    cells, scratch = _cells(problem), problem.scratch()
    credit, paid = np.zeros((count, len(cells.state))), np.full(count, np.inf)
    prices, history = first_prices(team.budgets, problem.world.horizon), []
    for _ in search.rounds(min(int(_DEFAULT_WORK / work), _MOST_ROUNDS)):
        for agent in range(count):
            if not search.expired:
                paid[agent] = _take_turn(team, hearing, cells, credit, agent, prices, scratch)
        history.append(paid.sum())
        if len(history) > 10 and history[-11] - history[-1] < max(0.05, 1e-4 * history[-1]):
            break
    return math.floor(history[-1] + _ROUNDING) if history[-1] < math.inf else math.inf


def _cells(problem: Problem) -> Cells:
    team, steps = problem.lattices, np.arange(problem.world.horizon)[:, None]
    sizes, states, places = [], [], []
    for low, high in zip(team.first, team.first[1:]):
        usable = (team.earliest[low:high] <= steps) & (steps <= team.latest[low:high])
        sizes.append(np.append(usable.sum(1), 0))
        states.append(usable.nonzero()[1])
        places.append(team.place[low + states[-1]])
    first = (np.cumsum(sizes) - np.ravel(sizes)).reshape(len(sizes), -1)
    return Cells(first.astype(np.uint32), np.concatenate(states).astype(np.uint32), np.concatenate(places))


@kernel
def _take_turn(
    team: Lattices, hearing: Hearing, cells: Cells, credit: Array, agent: int, prices: Array, scratch: Array
) -> float:
    """Renew an agent's credits, and return what its best route is paid."""
    lattice, count = lattice_of(team, agent), len(credit)
    horizon, places = hearing.clear.shape
    pay, meets, least = np.zeros((horizon, places)), np.zeros((horizon, count), np.bool_), np.empty(places)
    room = room_for_waypoints(hearing)
    for step in range(horizon):
        for other in range(count):
            if other != agent:
                meets[step, other] = _take_least(hearing, cells, credit, agent, other, step, least, room)
        for cell in range(cells.first[agent, step], cells.first[agent, step + 1]):
            pay[step, cells.place[cell]] = credit[:, cell].sum()
    paid = _reprice(lattice, pay, prices, agent, scratch)
    _give_back(lattice, cells, credit, agent, pay, meets, prices[agent], scratch)
    return paid


@kernel
def _take_least(
    hearing: Hearing, cells: Cells, credit: Array, agent: int, other: int, step: int, least: Array, room: Array
) -> bool:
    """Set the agent's credits for `other` as low as the other's for it allow. Return whether the two could meet."""
    mine, theirs = credit[other], credit[agent]
    own_cells = range(cells.first[agent, step], cells.first[agent, step + 1])
    other_cells = range(cells.first[other, step], cells.first[other, step + 1])
    lowest = math.inf
    for cell in other_cells:
        lowest = min(lowest, theirs[cell])
    for cell in own_cells:
        least[cells.place[cell]] = -lowest
    for cell in other_cells:
        needed = 1 - theirs[cell]
        if needed > -lowest:
            there = cells.place[cell]
            for k in range(linked_waypoints(hearing, step, there, hearing.kind[other], hearing.kind[agent], room)):
                here = room[k]
                least[here] = needed if needed > least[here] else least[here]
    meets = False
    for cell in own_cells:
        mine[cell] = least[cells.place[cell]]
        meets |= mine[cell] > -lowest
    return meets


@kernel
def _reprice(lattice: Lattice, pay: Array, prices: Array, agent: int, scratch: Array) -> float:
    """Relax the budget at the best of a few prices. Leave that price's sweep in `scratch`, and return its bound."""
    budget, price, paid = 0.0, 0.0, math.inf
    if lattice.budget < math.inf:
        budget = lattice.budget
        for factor in _PRICE_TRIALS:
            trial = factor * prices[agent]
            sweep(lattice, pay, trial, scratch)
            most = scratch[0, : len(lattice.place)].max() + trial * budget
            if most < paid:
                paid, price = most, trial
    prices[agent] = price
    sweep(lattice, pay, price, scratch)
    return scratch[0, : len(lattice.place)].max() + price * budget


@kernel
def _give_back(
    lattice: Lattice, cells: Cells, credit: Array, agent: int, pay: Array, meets: Array, price: float, onward: Array
) -> None:
    """Raise the credits of each state by part of what the best route through it falls short of the best of all."""
    states = len(lattice.place)
    best, so_far, raised = onward[0, :states].max(), np.zeros(states), np.empty(states)
    for step in range(len(pay)):
        own_cells = range(cells.first[agent, step], cells.first[agent, step + 1])
        partners, after = meets[step].sum(), np.full(states, -math.inf)
        for cell in own_cells:
            state = cells.state[cell]
            shortfall = min(best - so_far[state] - onward[step, state], 1000.0)
            raised[state] = _GIVEN_BACK * shortfall if partners else 0.0
            earned = so_far[state] + pay[step, cells.place[cell]] + raised[state]
            for move in range(lattice.start[state], lattice.start[state + 1]):
                after[lattice.to[move]] = max(after[lattice.to[move]], earned - price * lattice.length[move])
        for other in range(len(credit)):
            if meets[step, other]:
                for cell in own_cells:
                    credit[other, cell] += raised[cells.state[cell]] / partners
        so_far = after
