"""A quick bound: let each agent take its best route as if every other were wherever it could be heard."""

import numpy as np

from planners.routing.field import Hearing
from planners.routing.lattice import Lattice, lattice_of
from planners.routing.problem import Problem
from planners.routing.reroute import NO_ROUTE, first_prices, reroute
from planners.search.control import Search
from scenarios.kernels import Array, kernel


def star_bound(problem: Problem, search: Search) -> int:
    """Each contact is counted at both its ends. Agents that time does not allow for count every step as met."""
    team, hearing, horizon = problem.lattices, problem.hearing, problem.world.horizon
    count = len(team.budgets)
    audible = np.zeros(hearing.clear.shape, np.int32)
    for agent in range(count):
        _add_audible(lattice_of(team, agent), hearing, agent, audible, 1)
    most = np.full(count, (count - 1) * horizon)
    scratch, route, prices = problem.scratch(), np.empty(horizon, np.int32), first_prices(team.budgets, horizon)
    for agent in range(count):
        if search.expired:
            break
        lattice = lattice_of(team, agent)
        _add_audible(lattice, hearing, agent, audible, -1)
        most[agent], _ = reroute(lattice, audible, NO_ROUTE, prices[agent], scratch, route)
        _add_audible(lattice, hearing, agent, audible, 1)
    return int(most.sum()) // 2


@kernel
def _add_audible(lattice: Lattice, hearing: Hearing, agent: int, audible: Array, weight: int) -> None:
    """Count the agent at each waypoint, from the first step at which it could be heard there to the last."""
    horizon, places = audible.shape
    first, last = np.full(places, horizon), np.full(places, -1)
    for state, here in enumerate(lattice.place):
        opens, closes = np.int64(lattice.earliest[state]), np.int64(lattice.latest[state])
        while opens <= closes and not hearing.clear[opens, here]:
            opens += 1
        while opens <= closes and not hearing.clear[closes, here]:
            closes -= 1
        for near in range(hearing.start[here], hearing.start[here + 1]):
            if opens <= closes and hearing.needs[near] <= hearing.kind[agent]:
                place = hearing.to[near]
                first[place], last[place] = min(first[place], opens), max(last[place], closes)
    for step in range(horizon):
        for place in range(places):
            audible[step, place] += weight * (
                (first[place] <= step) & (step <= last[place]) & hearing.clear[step, place]
            )
