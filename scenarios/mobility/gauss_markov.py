"""Gauss-Markov: speed and direction drift about their means, each remembering its last value."""

import math

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, anywhere_in, follow_legs, heading, reflected, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def gauss_markov(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    require_few_legs(keys.count, times, keys.turn_seconds)
    slowest, fastest = keys.speed
    mean_angles = rng.uniform(0, 2 * np.pi, keys.count)
    drift = rng.standard_normal((keys.count, 2))  # of speed and direction, in standard deviations

    def after(agents: Array, places: Array) -> Legs:
        fresh = rng.standard_normal((len(agents), 2))
        drift[agents] = keys.memory * drift[agents] + math.sqrt(1 - keys.memory**2) * fresh
        speeds = np.clip((slowest + fastest) / 2 + drift[agents, 0] * (fastest - slowest) / 6, slowest, fastest)
        angles = mean_angles[agents] + drift[agents, 1] * math.radians(keys.turn_degrees)
        return Legs(places + heading(angles, speeds * keys.turn_seconds), keys.turn_seconds)

    origins = anywhere_in(box, keys.count, rng)
    return reflected(follow_legs(origins, after(np.arange(keys.count), origins), after, times), box)
