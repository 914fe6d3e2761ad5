"""A quick bound: let each agent take its best route as if every other were wherever it could be heard."""

import numpy as np

from manetlab.planners.routing.lattice.audible import add_audible
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_multipliers, reroute
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search


def star_bound(problem: Problem, search: Search) -> int:
    """Each contact is counted at both its ends. Agents that time does not allow for count every step as met."""
    team, hearing = problem.lattices, problem.hearing
    count = len(team.budgets)
    horizon = problem.world.horizon
    audible = problem.audible
    scratch = problem.scratch()
    route = np.empty(horizon, np.int32)
    # Without a budget distance must cost nothing: on a vast map even a tie-break would outweigh a contact.
    multipliers = np.where(team.budgets < np.inf, first_multipliers(team.budgets, horizon), 0.0)

    most = np.full(count, (count - 1) * horizon)
    for agent in range(count):
        if search.expired:
            break
        lattice = lattice_of(team, agent)
        add_audible(lattice, hearing, agent, audible, -1)
        most[agent], _ = reroute(lattice, audible, NO_ROUTE, multipliers[agent], scratch, route)
        add_audible(lattice, hearing, agent, audible, 1)
    return int(most.sum()) // 2
