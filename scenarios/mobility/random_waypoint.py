"""Random waypoint: go straight to a random place at a random speed, pause, and repeat."""

import math

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, anywhere_in, follow_legs, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def random_waypoint(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    require_few_legs(keys.count, times, math.dist(box[:2], box[2:]) / 3 / keys.speed[1] + sum(keys.pause) / 2)

    def after(agents: Array, places: Array) -> Legs:
        goals = anywhere_in(box, len(agents), rng)
        seconds = np.hypot(*(goals - places).T) / rng.uniform(*keys.speed, len(agents))
        return Legs(goals, seconds, rng.uniform(*keys.pause, len(agents)))

    return follow_legs(*_steady_state(keys, box, rng), after, times)


def _steady_state(keys: Mobility, box: Box, rng: np.random.Generator) -> tuple[Array, Legs]:
    """Catch agents as if they had been moving for ever, so that neither density nor speed drifts.

    A moment picked at random falls in a leg or a pause in proportion to its duration: long and slow
    legs and long pauses are the likelier, and the agent is anywhere in the one that it is in.
    """
    count, (slowest, fastest), (briefest, longest) = keys.count, keys.speed, keys.pause
    paused, tails, heads = _caught_on(keys, box, rng)
    places = np.where(paused[:, None], heads, tails + rng.random((count, 1)) * (heads - tails))
    speeds = np.exp(rng.uniform(math.log(slowest), math.log(fastest), count))
    pause_left = rng.random(count) * np.sqrt(rng.uniform(briefest**2, longest**2, count))
    pauses = np.where(paused, pause_left, rng.uniform(briefest, longest, count))
    return places, Legs(heads, np.hypot(*(heads - places).T) / speeds, pauses)


def _caught_on(keys: Mobility, box: Box, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Draw who is paused, and the ends of each leg, by rejection: as if every leg were the diagonal."""
    (slowest, fastest), mean_pause = keys.speed, sum(keys.pause) / 2
    diagonal = math.dist(box[:2], box[2:])
    mean_pace = (math.log(fastest) - math.log(slowest)) / (fastest - slowest) if fastest > slowest else 1 / slowest
    paused, tails, heads = np.zeros(keys.count, bool), np.empty((keys.count, 2)), np.empty((keys.count, 2))
    left = np.arange(keys.count)
    while count := len(left):
        paused[left] = rng.random(count) * (mean_pause + diagonal * mean_pace) < mean_pause
        tails[left], heads[left] = anywhere_in(box, count, rng), anywhere_in(box, count, rng)
        left = left[~paused[left] & (rng.random(count) * diagonal > np.hypot(*(heads[left] - tails[left]).T))]
    return paused, tails, heads
