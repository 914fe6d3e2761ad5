"""The planners that combine others, on graphs."""

import math

from manetlab.planners.routing.goals.refine import refine
from manetlab.planners.routing.lattice.field import field_of
from manetlab.planners.routing.lns.search import default_moves, lns
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

CONTACTS_FIRST = 0.3  # the share of the time that goes to contacts, when they are only a start for another goal


def best_routes(problem: Problem, search: Search, bound: float = math.inf) -> Array:
    """Plan for contacts, and from there for the goal if it is another."""
    if problem.wants_contacts:
        return lns(problem, search, bound)
    if problem.start is not None:
        return refine(problem, search, problem.start)
    return refine(problem, search, lns(problem, search.stage(CONTACTS_FIRST, search.iterations), bound))


def exact_routes(problem: Problem, search: Search, bound: int) -> tuple[Array, int]:
    """Start CP-SAT from the heuristic's plan. A model too large to build leaves the heuristic all the time."""
    from manetlab.planners.routing import exact  # CP-SAT takes half a second to import

    if not exact.fits(problem):
        return lns(problem, search, bound), bound
    routes = lns(problem, search.stage(0.3, default_moves(problem)), bound)
    if field_of(problem.hearing, routes)[1] >= bound:
        return routes, bound
    return exact.prove(problem, search, routes, bound)
