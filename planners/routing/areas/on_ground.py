"""The best planner for areas under a link budget: the graph search on a mesh, then splicing off it, and both again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from manetlab.planners.routing.areas.ground_mesh import meshed_ground
from manetlab.planners.routing.areas.prospects import spare_db
from manetlab.planners.routing.areas.splice import splice
from manetlab.planners.routing.areas.straight import straight_lines
from manetlab.planners.routing.areas.strides import in_steps
from manetlab.planners.routing.auto import CONTACTS_FIRST
from manetlab.planners.routing.check import measure
from manetlab.planners.routing.goals.refine import refine
from manetlab.planners.routing.lns.search import lns
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_PASS_SHARES = (0.5, 1.0)  # of the time left
_MESH_SHARE = 0.6  # of a pass, its table of path losses included
_MEASURES = {"contacts": "contacts", "connected-pairs": "connected_pairs", "fair": "least_contacts"}
_SAMPLES = 16  # of the noise, to choose between two plans


def best_routes_on_ground(problem: Problem, search: Search, bound: float) -> Array:
    """Splicing knows only contacts, so the search for another goal ends on the mesh."""
    if problem.wants_contacts:
        return _most_contacts(problem, search, bound)
    routes = problem.start
    if routes is None:
        routes = _most_contacts(problem, search.stage(CONTACTS_FIRST, search.iterations), bound)
    refined, stride = _on_a_mesh(problem, search, routes, lambda mesh: refine(mesh, search, mesh.start))
    # A search in strides sees only some of the steps, so what it gains there it may lose in between.
    return refined if stride == 1 else max(refined, routes, key=partial(_worth, problem))


def _most_contacts(problem: Problem, search: Search, bound: float) -> Array:
    world = problem.world
    routes = straight_lines(problem, search) if problem.start is None else problem.start
    contacts = world.foreseen_contacts(routes)
    moves = None if search.iterations is None else max(search.iterations // len(_PASS_SHARES), 1)
    for share in _PASS_SHARES:
        if search.expired or contacts >= bound:
            break
        trial = _one_pass(problem, search.stage(share, moves), routes, bound)
        trial_contacts = world.foreseen_contacts(trial)
        if trial_contacts >= contacts:
            routes, contacts = trial, trial_contacts
    return routes


def _one_pass(problem: Problem, search: Search, routes: Array, bound: float) -> Array:
    stage = search.stage(_MESH_SHARE, search.iterations)

    def most_contacts(mesh: Problem) -> Array:
        most = bound if mesh.world.horizon == problem.world.horizon else np.inf
        return lns(mesh, stage, most)

    routes, _ = _on_a_mesh(problem, search, routes, most_contacts)
    return splice(problem, search.stage(1.0, search.iterations), routes, bound)


def _on_a_mesh(
    problem: Problem, search: Search, routes: Array, improve: Callable[[Problem], Array]
) -> tuple[Array, int]:
    """Return the routes as a graph planner improves them, and the stride that it planned in."""
    found = None if search.expired else meshed_ground(problem, routes, search)
    if found is None:
        return routes, 1
    mesh, stride = found
    return in_steps(problem.world, mesh.graph.xy[improve(mesh)], stride, routes, mesh.pinned), stride


def _worth(problem: Problem, routes: Array) -> float:
    """Judge routes in the area by the problem's goal."""
    measures = measure(problem.world, routes)
    objective = _under_noise(problem, routes) if problem.noisy else measures[_MEASURES[problem.settings.objective]]
    return objective + problem.settings.coverage * measures["cells_covered"]


def _under_noise(problem: Problem, routes: Array) -> float:
    """The contacts to expect in the worst samples of the noise, which are the same for any routes."""
    world, noise = problem.world, problem.noise
    assert world.budget is not None
    if noise.fading_db:
        world = replace(world, link_model=world.budget.without_margins())
    rng = np.random.default_rng(0)
    outcomes = np.zeros(_SAMPLES)
    for sample in range(_SAMPLES):
        moved = rng.random(routes.shape[:2]) >= noise.delay
        moved[:, 0] = False
        places = np.take_along_axis(routes, moved.cumsum(1)[..., None], 1)
        places += rng.normal(0, noise.position_error, routes.shape)
        alive = np.logical_and.accumulate(rng.random(moved.shape) >= noise.failure, axis=1)
        for agent in range(1, len(routes)):  # each with those before it
            spare = spare_db(world, places[: agent + 1], agent, slice(None), places[agent, :, None])[:, 0]
            chances = ndtr(spare / noise.fading_db) if noise.fading_db else spare >= 0
            outcomes[sample] += (chances.T * alive[agent] * alive[:agent]).sum()
    return float(np.sort(outcomes)[: max(round((1 - problem.settings.cvar) * _SAMPLES), 1)].mean())
