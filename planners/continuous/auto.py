"""The best planner for areas: the graph search on a mesh, then polishing off it, and both once more."""

from planners.continuous.mesh import meshed
from planners.continuous.polish import polish
from planners.continuous.straight import straight_lines
from planners.routing.auto import best_routes
from planners.routing.problem import Problem
from planners.search.control import Search
from scenarios.kernels import Array

_STAGES = ((0.45, 0.25), (0.6, 1.0))  # the shares of the time left: for the mesh, and then for polishing
_MOVES_PER_POLISH = 100


def best_area_routes(problem: Problem, search: Search, robust: bool = False) -> Array:
    """Polishing knows only contacts, so other goals stay on the mesh."""
    routes = straight_lines(problem, search) if problem.start is None else problem.start
    if robust or not problem.wants_contacts:
        mesh = meshed(problem, routes, search.rng)
        if mesh is None:
            return routes
        return mesh.graph.xy[best_routes(mesh, search, robust=robust)]
    moves = search.iterations and max(search.iterations // len(_STAGES), 1)
    for mesh_share, polish_share in _STAGES:
        if not search.expired and (mesh := meshed(problem, routes, search.rng)) is not None:
            routes = mesh.graph.xy[best_routes(mesh, search.stage(mesh_share, moves))]
        if not search.expired:
            routes = polish(problem, search.stage(polish_share, moves and -(-moves // _MOVES_PER_POLISH)), routes)
    return routes
