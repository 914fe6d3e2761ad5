"""The planners that combine others, on graphs."""

import math

from planners.routing.field import field_of
from planners.routing.goals.refine import goal_of, refine
from planners.routing.lns import default_moves, lns
from planners.routing.problem import Problem
from planners.search.control import Search
from scenarios.kernels import Array


def best_routes(problem: Problem, search: Search, bound: float = math.inf, robust: bool = False) -> Array:
    """Plan for contacts, and from there for the goal if it is another."""
    if problem.wants_contacts and not robust:
        return lns(problem, search, bound)
    goal = goal_of(problem, search, robust)
    routes = lns(problem, search.stage(0.3, search.iterations), bound)
    if problem.start is not None:
        routes = max(routes, problem.start, key=goal.score)
    return refine(problem, search, goal, routes)


def exact_routes(problem: Problem, search: Search, bound: int) -> tuple[Array, int]:
    """Start CP-SAT from the heuristic's plan. A model too large to build leaves the heuristic all the time."""
    from planners.routing import exact  # CP-SAT takes half a second to import

    if not exact.fits(problem):
        return lns(problem, search, bound), bound
    routes = lns(problem, search.stage(0.2, default_moves(problem)), bound)
    if field_of(problem.hearing, routes)[1] >= bound:
        return routes, bound
    return exact.prove(problem, search, routes, bound)
