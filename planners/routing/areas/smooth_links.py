"""The dissertation's continuous planner (section 6.4): C-GRASP on the sum of a link function over pairs and steps.

The dissertation gives the formulation and names C-GRASP, but no more. Here C-GRASP runs on one agent at a time, as a
construction costs the square of the coordinates. Its variables are a target point for each step, and `steer` decodes
any targets into a route within speed and budget, so the box is the only constraint.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from manetlab.planners.routing.areas.c_grasp import Descent
from manetlab.planners.routing.areas.straight import straight_lines
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import DiscModel, jamming_at, link_range, range_share, within
from manetlab.scenarios.world import World

STEP, LINEAR, GAUSSIAN = range(3)
_LINK_FUNCTIONS = {"step": STEP, "linear": LINEAR, "gaussian": GAUSSIAN}
_BISECTIONS = 10


class Trip(NamedTuple):
    """What limits one agent's route."""

    source: Array  # (2,)
    destination: Array  # (2,)
    free: bool  # whether it may end anywhere
    speed: float
    budget: float


class Surroundings(NamedTuple):
    """What one agent's route is scored against."""

    others: Array  # (steps, others, 2)
    shares: Array  # (steps, others): their range shares
    ranges: Array  # (others,)
    own_range: float
    jammers: Array  # (steps, jammers, 2)
    powers: Array  # (steps, jammers)
    model: DiscModel


def c_grasp_routes(problem: Problem, search: Search) -> Array:
    """An iteration is one start for each agent: from its own route and from random targets, by turns."""
    world, team = problem.world, problem.world.team
    if world.no_go or any(team.visits):
        raise InputError("c-grasp knows neither checkpoints nor no-go polygons; use the planner auto")
    routes = straight_lines(problem, search)
    if world.horizon == 1:
        return routes

    link_function = _LINK_FUNCTIONS[problem.settings.link]
    low, high = (np.tile(corner, world.horizon - 1) for corner in np.reshape(world.space.box, (2, 2)))
    first_step = (high - low).max() / 8
    last_step = np.clip(team.ranges.min() / 4, first_step / 64, first_step)

    # The link function leads the search, but the incumbent is the plan with the most contacts.
    incumbent = routes.copy()
    gain = incumbent_gain = 0.0  # in contacts, over the straight lines
    for iteration in search.rounds(2):
        for agent in search.rng.permutation(len(team)):
            if search.expired:
                break
            trip = _trip(world, agent)
            surroundings = surroundings_of(world, routes, agent)
            costs = partial(_costs, trip, surroundings, link_function)
            present = routes[agent, 1:].ravel()
            start = search.rng.uniform(low, high) if iteration % 2 else present.copy()
            targets, cost = Descent(costs, low, high, search).run(start, first_step, last_step)
            if cost >= costs(present[None])[0]:
                continue

            gain -= score(surroundings, STEP, routes[agent])
            steer(trip, targets, routes[agent])
            gain += score(surroundings, STEP, routes[agent])
            if gain > incumbent_gain:
                incumbent = routes.copy()
                incumbent_gain = gain
    return incumbent


def _trip(world: World, agent: int) -> Trip:
    team = world.team
    speed = min(team.speeds[agent], 1e100)  # finite, so that no steps at this speed cover no distance
    return Trip(team.sources[agent], team.destinations[agent], bool(team.free[agent]), speed, team.budgets[agent])


def surroundings_of(world: World, routes: Array, agent: int) -> Surroundings:
    others = np.delete(routes, agent, axis=0).transpose(1, 0, 2).copy()
    shares = np.array([world.foreseen_shares(step, places) for step, places in enumerate(others)])
    ranges = world.team.ranges
    jammers, powers = world.jamming.known_tables
    return Surroundings(others, shares, np.delete(ranges, agent), ranges[agent], jammers, powers, world.discs)


@kernel
def _costs(trip: Trip, surroundings: Surroundings, link_function: int, candidates: Array) -> Array:
    """Minus the score of the route that each row of (candidates, 2 * moves) targets is steered into."""
    costs = np.empty(len(candidates))
    route = np.empty((len(surroundings.others), 2))
    for number, targets in enumerate(candidates):
        steer(trip, targets, route)
        costs[number] = -score(surroundings, link_function, route)
    return costs


@kernel
def steer(trip: Trip, targets: Array, route: Array) -> None:
    """Head for each target in turn, bent towards the destination just enough to keep that within reach.

    `targets` is (2 * moves,): x and y for each step but the first. The (steps, 2) `route` is filled in.
    """
    here = complex(trip.source[0], trip.source[1])
    destination = complex(trip.destination[0], trip.destination[1])
    budget = trip.budget
    route[0, 0], route[0, 1] = here.real, here.imag
    for step in range(1, len(route)):
        target = complex(targets[2 * step - 2], targets[2 * step - 1])
        there = _towards(here, target, max(min(trip.speed, budget), 0.0))
        reach = trip.speed * (len(route) - 1 - step)  # of the moves after this one
        if not trip.free and _strands(here, there, destination, reach, budget):
            # The moves that keep the destination in reach form a convex set, which holds the straight one.
            safe = _towards(here, destination, trip.speed)
            unsafe = there
            for _ in range(_BISECTIONS):
                middle = (safe + unsafe) / 2
                if _strands(here, middle, destination, reach, budget):
                    unsafe = middle
                else:
                    safe = middle
            there = safe
        budget -= _length(there - here)
        here = there
        route[step, 0], route[step, 1] = here.real, here.imag


@kernel
def _strands(here: complex, there: complex, destination: complex, reach: float, budget: float) -> bool:
    """Whether a move leaves the destination beyond the reach of the later moves, or beyond the rest of the budget."""
    return _length(destination - there) > min(reach, budget - _length(there - here))


@kernel
def _towards(here: complex, there: complex, stride: float) -> complex:
    """The end of a move of at most `stride` from one point towards another."""
    distance = _length(there - here)
    return there if distance <= stride else here + (there - here) * (stride / distance)


@kernel
def _length(vector: complex) -> float:
    """The same as `abs`, and several times faster."""
    return math.sqrt(vector.real**2 + vector.imag**2)


@kernel
def score(surroundings: Surroundings, link_function: int, route: Array) -> float:
    """Sum the link function over a (steps, 2) route and the other agents: equations 6-8, 6-9 and 6-10."""
    model, others = surroundings.model, surroundings.others
    total = 0.0
    for step in range(len(route)):
        x, y = route[step, 0], route[step, 1]
        energy = jamming_at(x, y, surroundings.jammers[step], surroundings.powers[step], model.jamming_exponent)
        own_share = range_share(model, energy)
        for other, other_range in enumerate(surroundings.ranges):
            reach = link_range(surroundings.own_range, own_share, other_range, surroundings.shares[step, other])
            if not reach:
                continue
            squared = (x - others[step, other, 0]) ** 2 + (y - others[step, other, 1]) ** 2
            if link_function == STEP:
                total += within(squared, reach)  # 1 or 0, with no branch to predict
            elif link_function == LINEAR:
                total += min(max(2 - math.sqrt(squared) / reach, 0.0), 1.0)
            else:
                total += math.exp(-squared / reach**2)
    return total
