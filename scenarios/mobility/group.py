"""Reference-point group: each group's centre follows random waypoint, and its members stray around it."""

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, follow_legs, heading, require_few_legs
from manetlab.scenarios.mobility.random_waypoint import random_waypoint
from manetlab.scenarios.spec.motion import Mobility


def group(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    require_few_legs(keys.count, times, keys.turn_seconds)
    left, bottom, right, top = box
    if 2 * keys.radius >= min(right - left, top - bottom):
        raise InputError(f"groups of radius {keys.radius:g} do not fit in the area; use a smaller radius")
    inner = (left + keys.radius, bottom + keys.radius, right - keys.radius, top - keys.radius)
    leaders = Mobility(count=keys.groups, speed=keys.speed, pause=keys.pause)
    centres = random_waypoint(leaders, inner, times, rng)

    def offsets(count: int) -> Array:
        """Half of the radius goes to a member's reference point, and half to its straying from that."""
        return heading(rng.uniform(0, 2 * np.pi, count), keys.radius / 2 * np.sqrt(rng.random(count)))

    references = offsets(keys.count)

    def after(agents: Array, _: Array) -> Legs:
        return Legs(references[agents] + offsets(len(agents)), keys.turn_seconds)

    members, origins = np.arange(keys.count), references + offsets(keys.count)
    return centres[members * keys.groups // keys.count] + follow_legs(origins, after(members, origins), after, times)
