"""A first plan: each agent in turn heads for those already routed, and for where the rest could be."""

from manetlab.planners.routing.lattice.audible import add_audible, audible_team
from manetlab.planners.routing.lattice.field import empty_field, join
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_prices, reroute
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_SURE = 3  # what a contact with a routed agent is worth, against a possible one with an agent still to be routed


def gathering(problem: Problem, search: Search) -> Array:
    """Agents that time does not allow for keep their shortest routes."""
    team, hearing, routes, scratch = problem.lattices, problem.hearing, problem.shortest, problem.scratch()
    field, audible = empty_field(hearing), audible_team(problem)
    prices = _SURE * first_prices(team.budgets, problem.world.horizon)
    for agent in search.rng.permutation(len(routes)).tolist():
        if search.expired:
            break
        lattice = lattice_of(team, agent)
        add_audible(lattice, hearing, agent, audible, -1)
        reroute(lattice, _SURE * field[hearing.kind[agent]] + audible, NO_ROUTE, prices[agent], scratch, routes[agent])
        join(hearing, field, agent, routes[agent])
    return routes
