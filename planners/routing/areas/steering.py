"""Turn any target points into a route that keeps its speed and its budget, and arrives."""

import math
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.world import World

_BISECTIONS = 10


class Trip(NamedTuple):
    """What limits one agent's route."""

    source: Array  # (2,)
    destination: Array  # (2,)
    free: bool  # whether it may end anywhere
    speed: float
    budget: float


def trip_of(world: World, agent: int) -> Trip:
    team = world.team
    speed = min(team.speeds[agent], 1e100)  # finite, so that no steps at this speed cover no distance
    return Trip(team.sources[agent], team.destinations[agent], bool(team.free[agent]), speed, team.budgets[agent])


@kernel
def steered(trip: Trip, candidates: Array) -> Array:
    """Return the (candidates, steps, 2) routes for (candidates, 2 * moves) targets."""
    routes = np.empty((len(candidates), candidates.shape[1] // 2 + 1, 2))
    for number, targets in enumerate(candidates):
        steer(trip, targets, routes[number])
    return routes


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
