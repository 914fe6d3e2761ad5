"""A quick bound: let each agent take its best route as if every other were wherever it could be heard."""

import numpy as np

from manetlab.planners.routing.lattice.audible import add_audible, audible_team
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_prices, reroute
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search


def star_bound(problem: Problem, search: Search) -> int:
    """Each contact is counted at both its ends. Agents that time does not allow for count every step as met."""
    team, hearing, horizon = problem.lattices, problem.hearing, problem.world.horizon
    count, audible = len(team.budgets), audible_team(problem)
    most = np.full(count, (count - 1) * horizon)
    scratch, route, prices = problem.scratch(), np.empty(horizon, np.int32), first_prices(team.budgets, horizon)
    for agent in range(count):
        if search.expired:
            break
        lattice = lattice_of(team, agent)
        add_audible(lattice, hearing, agent, audible, -1)
        most[agent], _ = reroute(lattice, audible, NO_ROUTE, prices[agent], scratch, route)
        add_audible(lattice, hearing, agent, audible, 1)
    return int(most.sum()) // 2
