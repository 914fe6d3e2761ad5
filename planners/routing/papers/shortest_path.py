"""The baseline: every agent takes the shortest route that fits the horizon, and waits at its end."""

import numpy as np

from manetlab.planners.routing.lattice.ways import each_agents_ways, require_feasible
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array


def shortest_paths(problem: Problem, search: Search) -> Array:
    """Unlike `Problem.shortest` this builds no lattices, so it serves maps and teams of any size."""
    routes = np.empty((len(problem.world.team), problem.world.horizon), np.int32)
    for agent, ways in enumerate(each_agents_ways(problem.world)):
        require_feasible(problem.world, agent, ways)
        routes[agent] = ways.shortest_route()
    return routes
