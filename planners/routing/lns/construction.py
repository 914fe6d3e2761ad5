"""A first plan: each agent in turn heads for those already routed, and for where the rest could be."""

from manetlab.planners.routing.lattice.audible import add_audible
from manetlab.planners.routing.lattice.field import empty_field, join
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_multipliers, reroute
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_ROUTED_WEIGHT = 3  # what a contact with a routed agent is worth, against a possible one with an agent still to come


def construct(problem: Problem, search: Search) -> Array:
    """Agents that time does not allow for keep their shortest routes."""
    team, hearing = problem.lattices, problem.hearing
    routes = problem.shortest
    scratch = problem.scratch()
    routed = empty_field(hearing)
    unrouted = problem.audible
    multipliers = _ROUTED_WEIGHT * first_multipliers(team.budgets, problem.world.horizon)

    for agent in search.rng.permutation(len(routes)).tolist():
        if search.expired:
            break
        lattice = lattice_of(team, agent)
        add_audible(lattice, hearing, agent, unrouted, -1)
        gain = _ROUTED_WEIGHT * routed[hearing.kind[agent]] + unrouted
        reroute(lattice, gain, NO_ROUTE, multipliers[agent], scratch, routes[agent])
        join(hearing, routed, agent, routes[agent])
    return routes
