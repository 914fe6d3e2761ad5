"""Move a plan's points freely, to catch the contacts that a mesh just misses.

L-BFGS maximises a blurred count of contacts, with penalties for speed, budget and straying into jamming. The blur
then shrinks in stages until the count is the true one. An agent whose route ends up breaking a rule keeps its old one.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.geometry import NEAREST, SLACK, pairs_within
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.world import World

_WIDEST_BLUR, _NARROWEST_BLUR = 1.0, 0.001  # as shares of the shorter of range and speed
_SHARPENING = 2.2
_MOST_STEPS, _STAGE_WORK = 400, 2e8  # of L-BFGS in a stage; and of those times pairs times time steps
_MARGIN = 0.15  # of the blur: aim this far inside every limit, as a penalty only bites past it
_STIFFNESS = 4.0  # of the penalties, for each agent that may pull; stiffer ones keep the team from shifting
_MOST_PAIR_STEPS = 5e7


class Rules(NamedTuple):
    ranges: Array
    speeds: Array
    budgets: Array
    heard: Array  # by agent and step: not jammed at the outset, and to stay so
    jammers: Array
    powers: Array
    threshold: float


def polish(problem: Problem, search: Search, routes: Array) -> Array:
    """An iteration is one run through the stages, from the best routes so far and a random first blur."""
    world = problem.world
    if len(routes) ** 2 * world.horizon > _MOST_PAIR_STEPS:
        return routes
    scale = min(world.team.ranges.min(), world.team.speeds.max())
    most = contacts_of(world, routes)
    for _ in search.rounds(2):
        trial, rules, bounds = routes, _rules(world, routes), _bounds(problem, routes)
        blur = scale * _WIDEST_BLUR * 0.2 ** search.rng.random()
        with threadpool_limits(1):  # on vectors this short, BLAS threads only wait for each other
            while blur > scale * _NARROWEST_BLUR and not search.expired:
                trial, blur = _stage(trial, rules, bounds, blur, search), blur / _SHARPENING
        trial = np.where(_keeps_the_rules(world, trial)[:, None, None], trial, routes)
        if (contacts := contacts_of(world, trial)) >= most:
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


def _rules(world: World, routes: Array) -> Rules:
    team, jamming = world.team, world.jamming
    heard = ~np.column_stack([jamming.foreseen(step, routes[:, step]) for step in range(world.horizon)])
    return Rules(team.ranges, team.speeds, team.budgets, heard, *jamming.known_tables, jamming.threshold)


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


def contacts_of(world: World, routes: Array) -> int:
    ranges, total = world.team.ranges, 0
    for step, places in enumerate(routes.transpose(1, 0, 2)):
        heard = ~world.jamming.foreseen(step, places)
        pairs = pairs_within(places, ranges.max())
        apart = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
        total += int((heard[pairs].all(1) & (apart <= ranges[pairs].min(1) + SLACK)).sum())
    return total


@kernel
def blurred_cost(routes: Array, rules: Rules, blur: float, slope: Array) -> float:
    """Return the penalties less the blurred contacts, and add their gradient to `slope`."""
    cost, stiffness = 0.0, _STIFFNESS * (2 + len(routes)) / blur**2
    for agent in range(len(routes)):
        cost += _links(routes, rules, blur, agent, slope)
        cost += _haste(
            routes[agent], rules.speeds[agent], rules.budgets[agent], _MARGIN * blur, stiffness, slope[agent]
        )
        for step in range(routes.shape[1]):
            if rules.heard[agent, step]:
                cost += _exposure(routes[agent, step], rules, step, _MARGIN * blur, stiffness, slope[agent, step])
    return cost


@kernel
def _links(routes: Array, rules: Rules, blur: float, agent: int, slope: Array) -> float:
    """A link is worth 1 in range, and falls off as a Gaussian beyond."""
    cost = 0.0
    for other in range(agent):
        reach = min(rules.ranges[agent], rules.ranges[other]) - _MARGIN * blur
        for step in range(routes.shape[1]):
            dx, dy = routes[agent, step, 0] - routes[other, step, 0], routes[agent, step, 1] - routes[other, step, 1]
            apart = math.sqrt(dx * dx + dy * dy)
            excess = max(apart - reach, 0.0) / blur
            if excess < 5 and rules.heard[agent, step] and rules.heard[other, step]:
                worth = math.exp(-(excess**2)) if excess else 1.0
                cost -= worth
                if excess:
                    pull = 2 * excess * worth / (blur * apart)
                    _add_pull(slope[agent], step, slope[other], step, pull * dx, pull * dy)
    return cost


@kernel
def _haste(route: Array, speed: float, budget: float, margin: float, stiffness: float, slope: Array) -> float:
    lengths = np.empty(len(route) - 1)
    for step in range(len(lengths)):
        # The margin under the root keeps the length of a wait differentiable.
        lengths[step] = math.sqrt(
            (route[step + 1, 0] - route[step, 0]) ** 2 + (route[step + 1, 1] - route[step, 1]) ** 2 + (margin / 4) ** 2
        )
    too_far = max(lengths.sum() - budget + margin, 0.0)
    cost = stiffness * too_far**2
    for step, length in enumerate(lengths):
        too_fast = max(length - speed + margin, 0.0)
        cost, pull = cost + stiffness * too_fast**2, 2 * stiffness * (too_fast + too_far) / length
        dx, dy = route[step + 1, 0] - route[step, 0], route[step + 1, 1] - route[step, 1]
        _add_pull(slope, step + 1, slope, step, pull * dx, pull * dy)
    return cost


@kernel
def _add_pull(one: Array, i: int, other: Array, j: int, x: float, y: float) -> None:
    one[i, 0] += x
    one[i, 1] += y
    other[j, 0] -= x
    other[j, 1] -= y


@kernel
def _exposure(point: Array, rules: Rules, step: int, margin: float, stiffness: float, slope: Array) -> float:
    """Penalise the depth into the jammed zone, measured as if one jammer with all the power made it."""
    energy = power = rise_x = rise_y = 0.0
    for j, own in enumerate(rules.powers[step]):
        dx, dy = point[0] - rules.jammers[step, j, 0], point[1] - rules.jammers[step, j, 1]
        squared = max(dx * dx + dy * dy, NEAREST)
        energy, power = energy + own / squared, power + own
        rise_x, rise_y = rise_x - 2 * own * dx / squared**2, rise_y - 2 * own * dy / squared**2
    if power == 0:
        return 0.0
    depth = max(math.sqrt(power / rules.threshold) - math.sqrt(power / energy) + margin, 0.0)
    push = stiffness * depth * math.sqrt(power / energy) / energy
    slope[0] += push * rise_x
    slope[1] += push * rise_y
    return stiffness * depth**2
