"""The best planner for areas: the graph search on a mesh, then polishing off it, and both once more."""

import math

from manetlab.planners.routing.areas.mesh import meshed
from manetlab.planners.routing.areas.polish import polish
from manetlab.planners.routing.areas.straight import straight_lines
from manetlab.planners.routing.auto import CONTACTS_FIRST
from manetlab.planners.routing.goals.refine import refine
from manetlab.planners.routing.lns.search import lns
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_STAGES = ((0.4, 0.35), (0.4, 1.0))  # the shares of the time left: for the mesh, and then for polishing
_MOVES_PER_POLISH = 100


def best_area_routes(problem: Problem, search: Search, bound: float = math.inf) -> Array:
    """Polishing knows only contacts, so the search for another goal ends on the mesh."""
    if problem.wants_contacts:
        return _most_contacts(problem, search, bound)
    routes = problem.start
    if routes is None:
        routes = _most_contacts(problem, search.stage(CONTACTS_FIRST, search.iterations), bound)
    if (mesh := meshed(problem, routes, search.rng)) is None or mesh.start is None:
        return routes
    return mesh.graph.xy[refine(mesh, search, mesh.start)]


def _most_contacts(problem: Problem, search: Search, bound: float) -> Array:
    routes = straight_lines(problem, search) if problem.start is None else problem.start
    moves = search.iterations and max(search.iterations // len(_STAGES), 1)
    for mesh_share, polish_share in _STAGES:
        if not search.expired and (mesh := meshed(problem, routes, search.rng)) is not None:
            routes = mesh.graph.xy[lns(mesh, search.stage(mesh_share, moves), bound)]
        if search.expired or problem.world.foreseen_contacts(routes) >= bound:
            break
        routes = polish(problem, search.stage(polish_share, moves and math.ceil(moves / _MOVES_PER_POLISH)), routes)
    return routes
