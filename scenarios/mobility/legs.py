"""What the models share: agents that go from one straight leg to the next, and walls that turn them back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box

LEGS_EACH = 1_000_000
LEGS = 500_000_000


class Legs(NamedTuple):
    """Some agents' next legs: each goes straight to its goal in `seconds`, and waits there for `pause`."""

    goals: Array
    seconds: Array | float
    pause: Array | float = 0.0


def follow_legs(origins: Array, first: Legs, next_legs: Callable[[Array, Array], Legs], times: Array) -> Array:
    """Return (agents, times, 2) positions. `next_legs(agents, places)` gives new legs to those who need them."""
    count = len(origins)
    origins = origins.copy()
    goals = first.goals.copy()
    departure = np.zeros(count)
    arrival = departure + first.seconds
    end_of_pause = arrival + first.pause

    xy = np.empty((count, len(times), 2))
    for step, now in enumerate(times):
        done = np.flatnonzero(end_of_pause < now)
        while len(done):  # several legs may fit between two times
            origins[done] = goals[done]
            legs = next_legs(done, origins[done])
            goals[done] = legs.goals
            departure[done] = end_of_pause[done]
            arrival[done] = departure[done] + legs.seconds
            end_of_pause[done] = arrival[done] + legs.pause
            done = np.flatnonzero(end_of_pause < now)

        share = np.divide(now - departure, arrival - departure, out=np.ones(count), where=now < arrival)
        xy[:, step] = origins + share[:, None] * (goals - origins)
    return xy


def require_few_legs(count: int, times: Array, typical_seconds: float) -> None:
    """Refuse motion so restless that following it would seem to hang."""
    each = float(times[-1]) / max(typical_seconds, 1e-100)
    remedy = "lower the speed or step_seconds, or lengthen turn_seconds"
    limits.require_at_most(min(each, 1e15), LEGS_EACH, "turns for each agent", remedy)
    limits.require_at_most(each * count, LEGS, "turns", remedy)


def anywhere_in(box: Box, count: int, rng: np.random.Generator) -> Array:
    left, bottom, right, top = box
    return rng.uniform((left, bottom), (right, top), (count, 2))


def displacements(directions: Array, distances: Array) -> Array:
    """Return (dx, dy) for each direction, in radians, and distance."""
    return distances[:, None] * np.column_stack([np.cos(directions), np.sin(directions)])


def distances_between(tails: Array, heads: Array) -> Array:
    """Row by row, for two (points, 2) arrays."""
    return np.hypot(*(heads - tails).T)


def reflected(xy: Array, box: Box) -> Array:
    """Fold motion in the open plane into a box, which is the same as bouncing off its walls."""
    low, high = np.reshape(box, (2, 2))
    size = high - low
    there_and_back = (xy - low) % (2 * size)
    return high - np.abs(there_and_back - size)
