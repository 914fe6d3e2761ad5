"""Move a plan's points freely, to catch the contacts that a mesh just misses.

L-BFGS maximises a blurred count of contacts, with penalties for speed, budget and straying into jamming. The blur
then shrinks in stages until the count is the true one. An agent whose route ends up breaking a rule keeps its old one.
"""

import math

import numpy as np
import shapely
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from manetlab.planners.routing.areas.blurred import Rules, blurred_cost, rules_of
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.world import World

_WIDEST_BLUR, _NARROWEST_BLUR = 1.0, 0.001  # as shares of the shorter of range and speed
_SHARPENING = 2.2
_MOST_STEPS, _STAGE_WORK = 400, 2e8  # of L-BFGS in a stage; and of those times pairs times time steps
_MOST_PAIR_STEPS = 5e7


def polish(problem: Problem, search: Search, routes: Array) -> Array:
    """An iteration is one run through the stages, from the best routes so far and a random first blur."""
    world = problem.world
    if len(routes) ** 2 * world.horizon > _MOST_PAIR_STEPS:
        return routes
    scale = min(world.team.ranges.min(), world.team.speeds.max())
    most = world.foreseen_contacts(routes)
    for _ in search.rounds(2):
        trial, rules, bounds = routes, rules_of(world, routes), _bounds(problem, routes)
        blur = scale * _WIDEST_BLUR * 0.2 ** search.rng.random()
        with threadpool_limits(1):  # on vectors this short, BLAS threads only wait for each other
            while blur > scale * _NARROWEST_BLUR and not search.expired:
                trial, blur = _stage(trial, rules, bounds, blur, search), blur / _SHARPENING
        trial = np.where(_keeps_the_rules(world, trial)[:, None, None], trial, routes)
        if (contacts := world.foreseen_contacts(trial)) >= most:
            routes, most = trial, contacts
            search.report(most)
    return routes


def _stage(routes: Array, rules: Rules, bounds: Bounds, blur: float, search: Search) -> Array:
    free, flat = bounds.lb < bounds.ub, routes.ravel().copy()

    def cost(scaled: Array) -> tuple[float, Array]:
        flat[free] = scaled * blur
        slope = np.zeros_like(routes)
        return blurred_cost(flat.reshape(routes.shape), rules, blur, slope), slope.ravel()[free] * blur

    def stop_when_expired(_: Array) -> None:
        if search.expired:
            raise StopIteration

    if free.any():
        box = Bounds(bounds.lb[free] / blur, bounds.ub[free] / blur)
        options = {"maxiter": int(min(_STAGE_WORK / (len(routes) ** 2 * routes.shape[1]), _MOST_STEPS))}
        found = minimize(cost, flat[free] / blur, jac=True, bounds=box, callback=stop_when_expired, options=options)
        flat[free] = (found.x * blur).clip(bounds.lb[free], bounds.ub[free])
    return flat.reshape(routes.shape)


def _bounds(problem: Problem, routes: Array) -> Bounds:
    """Keep points inside the area, and hold those that may not move."""
    world, team = problem.world, problem.world.team
    held = np.zeros(routes.shape[:2], bool)
    held[:, 0] = held[~team.free, -1] = held[team.budgets == 0] = held[list(problem.pinned)] = True
    for agent, visits in enumerate(team.visits):
        for place, first, last in visits:
            held[agent, first + np.abs(routes[agent, first : last + 1] - place).sum(1).argmin()] = True
    play = np.where(held, 0.0, np.inf)
    if world.no_go and world.horizon > 1:
        # A move stays clear of the polygons if neither end goes further than the move is from them.
        moves = shapely.linestrings(np.stack([routes[:, :-1], routes[:, 1:]], -2))
        room = np.pad(shapely.distance(world.no_go.shape, moves), ((0, 0), (1, 1)), "edge") / math.sqrt(2)
        play = np.minimum(play, np.minimum(room[:, :-1], room[:, 1:]))
    low, high = np.reshape(world.space.box, (2, 2))
    return Bounds(np.maximum(routes - play[..., None], low).ravel(), np.minimum(routes + play[..., None], high).ravel())


def _keeps_the_rules(world: World, routes: Array) -> Array:
    lengths = world.space.move_lengths(routes)
    return (lengths <= world.team.speeds[:, None]).all(1) & (lengths.sum(1) <= world.team.budgets)
