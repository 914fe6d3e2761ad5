"""Random walk: a new direction and speed every `turn_seconds`, bouncing off the walls."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, anywhere_in, follow_legs, heading, reflected, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def random_walk(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    require_few_legs(keys.count, times, keys.turn_seconds)

    def legs_from(places: Array, seconds: Array | float) -> Legs:
        angles, speeds = rng.uniform(0, 2 * np.pi, len(places)), rng.uniform(*keys.speed, len(places))
        return Legs(places + heading(angles, speeds * seconds), seconds)

    origins = anywhere_in(box, keys.count, rng)
    first = legs_from(origins, keys.turn_seconds * rng.random(keys.count))  # so that they do not all turn at once
    return reflected(follow_legs(origins, first, lambda _, places: legs_from(places, keys.turn_seconds), times), box)
