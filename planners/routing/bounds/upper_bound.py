"""The best bound on contacts that the problem's size and the time allow."""

import math
from contextlib import suppress

from manetlab.planners.routing.bounds.dual_bound import dual_bound
from manetlab.planners.routing.bounds.star_bound import star_bound
from manetlab.planners.routing.bounds.window_bound import window_bound
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.limits import TooLarge
from manetlab.scenarios.maps.space import Area

_SHARE = 0.15  # of the time limit
_MOST_WORK = 5e9  # agents times moves times steps
_OVERHEAD = 1000  # of each agent and step, in moves


def upper_bound(problem: Problem, search: Search, tight: bool) -> int:
    """No plan has more contacts than this. Without `tight`, spend no more than one rerouting of each agent."""
    world = problem.world
    if isinstance(world.space, Area):
        return window_bound(world)

    count = len(world.team)
    bound = math.comb(count, 2) * world.horizon
    moves = len(world.space.lengths) + len(world.space.xy)  # waiting included
    work = count * (moves + _OVERHEAD) * world.horizon
    if bound > 0 and work <= _MOST_WORK:
        stage = search.stage(_SHARE)
        with suppress(TooLarge):
            bound = min(bound, star_bound(problem, stage))
            if tight:
                bound = int(min(bound, dual_bound(problem, stage)))
    return bound
