"""The baseline: every agent takes the shortest route that fits the horizon, and waits at its end."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.routing.lattice.ways import each_agents_ways, require_feasible
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.world import World


def shortest_path(problem: Problem, search: Search, bound: int) -> Iterator[Found]:
    yield Found(shortest_routes(problem.world), bound)


def shortest_routes(world: World) -> Array:
    """Unlike `Problem.shortest` this builds no lattices, so it serves maps and teams of any size."""
    routes = np.empty((len(world.team), world.horizon), np.int32)
    for agent, ways in enumerate(each_agents_ways(world)):
        require_feasible(world, agent, ways)
        routes[agent] = ways.shortest_route()
    return routes
