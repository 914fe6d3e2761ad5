"""Gauss-Markov: speed and direction drift about their means, each remembering its last value."""

import math

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, anywhere_in, displacements, follow_legs, reflected, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def gauss_markov(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    """Return (agents, times, 2) positions. `keys.memory` is the model's tuning parameter, alpha."""
    require_few_legs(keys.count, times, keys.turn_seconds)
    slowest, fastest = keys.speed
    mean_speed = (slowest + fastest) / 2
    mean_directions = rng.uniform(0, 2 * np.pi, keys.count)
    deviations = rng.standard_normal((keys.count, 2))  # of speed and direction from their means, in standard units

    def next_legs(agents: Array, places: Array) -> Legs:
        noise = rng.standard_normal((len(agents), 2))
        deviations[agents] = keys.memory * deviations[agents] + math.sqrt(1 - keys.memory**2) * noise
        of_speed, of_direction = deviations[agents].T

        speeds = mean_speed + of_speed * (fastest - slowest) / 6  # the span is six standard deviations
        speeds = np.clip(speeds, slowest, fastest)
        directions = mean_directions[agents] + of_direction * math.radians(keys.turn_degrees)
        return Legs(places + displacements(directions, speeds * keys.turn_seconds), keys.turn_seconds)

    origins = anywhere_in(box, keys.count, rng)
    first_legs = next_legs(np.arange(keys.count), origins)
    return reflected(follow_legs(origins, first_legs, next_legs, times), box)
