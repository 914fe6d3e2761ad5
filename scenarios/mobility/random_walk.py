"""Random walk: a new direction and speed every `turn_seconds`, bouncing off the walls."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, anywhere_in, displacements, follow_legs, reflected, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def random_walk(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    """Return (agents, times, 2) positions."""
    require_few_legs(keys.count, times, keys.turn_seconds)

    def legs_from(places: Array, seconds: Array | float) -> Legs:
        directions = rng.uniform(0, 2 * np.pi, len(places))
        speeds = rng.uniform(*keys.speed, len(places))
        return Legs(places + displacements(directions, speeds * seconds), seconds)

    def next_legs(_: Array, places: Array) -> Legs:
        return legs_from(places, keys.turn_seconds)

    origins = anywhere_in(box, keys.count, rng)
    first_legs = legs_from(origins, keys.turn_seconds * rng.random(keys.count))  # so that they do not all turn at once
    return reflected(follow_legs(origins, first_legs, next_legs, times), box)
