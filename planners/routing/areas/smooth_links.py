"""The dissertation's continuous planner (section 6.4): C-GRASP on the sum of a link function over pairs and steps.

The dissertation gives the formulation and names C-GRASP, but no more. Here C-GRASP runs on one agent at a time, as a
construction costs the square of the coordinates. Its variables are where the agent would like to be at each step,
and `steer` turns any of those into a route within speed and budget, so the box is the only constraint.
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
from manetlab.scenarios.links.model import LinkModel, jamming_at, link_range, range_share, within
from manetlab.scenarios.world import World

STEP, LINEAR, GAUSSIAN = range(3)
_LINK_NAMES = {"step": STEP, "linear": LINEAR, "gaussian": GAUSSIAN}


class Trip(NamedTuple):
    source: Array
    destination: Array
    free: bool
    speed: float
    budget: float


class Company(NamedTuple):
    """What one agent's route is scored against."""

    others: Array  # (steps, others, 2)
    shares: Array  # (steps, others): their range shares
    ranges: Array  # (others,)
    own_range: float
    jammers: Array  # (steps, jammers, 2)
    powers: Array  # (steps, jammers)
    model: LinkModel


def c_grasp_routes(problem: Problem, search: Search) -> Array:
    """An iteration is one start for each agent: from its own route the first time, and then from a random one."""
    world, team, link = problem.world, problem.world.team, _LINK_NAMES[problem.settings.link]
    if world.no_go or any(team.visits):
        raise InputError("c-grasp knows neither checkpoints nor no-go polygons; use the planner auto")
    routes = straight_lines(problem, search)
    low, high = (np.tile(corner, world.horizon - 1) for corner in np.reshape(world.space.box, (2, 2)))
    first_step = (high - low).max(initial=0) / 8
    last_step = np.clip(team.ranges.min() / 4, first_step / 64, first_step)
    best, contacts, lead = routes.copy(), 0.0, 0.0  # counted from the straight lines'
    for turn in search.rounds(2):
        for agent in search.rng.permutation(len(team) if world.horizon > 1 else 0):
            if search.expired:
                break
            trip, company, own = _trip(world, agent), _company(world, routes, agent), routes[agent, 1:].ravel()
            cost = partial(_costs, trip, company, link)
            start = search.rng.uniform(low, high) if turn % 2 else own.copy()
            wishes, value = Descent(cost, low, high, search).run(start, first_step, last_step)
            if value < cost(own[None])[0]:
                contacts -= score(company, STEP, routes[agent])
                steer(trip, wishes, routes[agent])
                contacts += score(company, STEP, routes[agent])
                if contacts > lead:
                    best, lead = routes.copy(), contacts
    return best


def _trip(world: World, agent: int) -> Trip:
    team = world.team
    ends = team.sources[agent], team.destinations[agent]
    return Trip(*ends, bool(team.free[agent]), min(team.speeds[agent], 1e100), team.budgets[agent])


def _company(world: World, routes: Array, agent: int) -> Company:
    others = np.delete(routes, agent, axis=0).transpose(1, 0, 2).copy()
    shares = np.array([world.foreseen_shares(step, places) for step, places in enumerate(others)])
    ranges = world.team.ranges
    jammers, powers = world.jamming.known_tables
    return Company(others, shares, np.delete(ranges, agent), ranges[agent], jammers, powers, world.link_model)


@kernel
def _costs(trip: Trip, company: Company, link: int, rows: Array) -> Array:
    costs, route = np.empty(len(rows)), np.empty((len(company.others), 2))
    for i, wishes in enumerate(rows):
        steer(trip, wishes, route)
        costs[i] = -score(company, link, route)
    return costs


@kernel
def steer(trip: Trip, wishes: Array, route: Array) -> None:
    """Head for each wish in turn, bent towards the destination just enough to keep that within reach."""
    here, goal = complex(trip.source[0], trip.source[1]), complex(trip.destination[0], trip.destination[1])
    route[0, 0], route[0, 1], budget = here.real, here.imag, trip.budget
    for step in range(1, len(route)):
        stride, reach = max(min(trip.speed, budget), 0.0), trip.speed * (len(route) - 1 - step)
        there = _towards(here, complex(wishes[2 * step - 2], wishes[2 * step - 1]), stride)
        if not trip.free and _length(goal - there) > min(reach, budget - _length(there - here)):
            # The moves that keep the destination in reach form a convex set, which holds the straight one.
            safe, unsafe = _towards(here, goal, trip.speed), there
            for _ in range(10):
                there = (safe + unsafe) / 2
                if _length(goal - there) > min(reach, budget - _length(there - here)):
                    unsafe = there
                else:
                    safe = there
            there = safe
        budget, here = budget - _length(there - here), there
        route[step, 0], route[step, 1] = here.real, here.imag


@kernel
def _towards(here: complex, there: complex, stride: float) -> complex:
    distance = _length(there - here)
    return there if distance <= stride else here + (there - here) * (stride / distance)


@kernel
def _length(vector: complex) -> float:
    return math.sqrt(vector.real**2 + vector.imag**2)  # several times faster than abs


@kernel
def score(company: Company, link: int, route: Array) -> float:
    """Sum the link function over the steps and the other agents: equations 6-8, 6-9 and 6-10."""
    total = 0.0
    for step in range(len(route)):
        x, y = route[step, 0], route[step, 1]
        energy = jamming_at(x, y, company.jammers[step], company.powers[step], company.model.jamming_exponent)
        own_share = range_share(company.model, energy)
        for other, other_range in enumerate(company.ranges):
            reach = link_range(company.own_range, own_share, other_range, company.shares[step, other])
            if not reach:
                continue
            squared = (x - company.others[step, other, 0]) ** 2 + (y - company.others[step, other, 1]) ** 2
            if link == STEP:
                total += within(squared, reach)
            elif link == LINEAR:
                total += min(max(2 - math.sqrt(squared) / reach, 0.0), 1.0)
            else:
                total += math.exp(-squared / reach**2)
    return total
