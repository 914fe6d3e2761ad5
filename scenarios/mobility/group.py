"""Reference-point group: each group's centre follows random waypoint, and its members stray around it."""

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.legs import Legs, displacements, follow_legs, require_few_legs
from manetlab.scenarios.mobility.random_waypoint import random_waypoint
from manetlab.scenarios.spec.motion import Mobility


def group(keys: Mobility, box: Box, times: Array, rng: np.random.Generator) -> Array:
    """Return (agents, times, 2) positions, the members of each group in a row."""
    require_few_legs(keys.count, times, keys.turn_seconds)
    left, bottom, right, top = box
    if 2 * keys.radius >= min(right - left, top - bottom):
        raise InputError(f"groups of radius {keys.radius:g} do not fit in the area; use a smaller radius")
    inner = (left + keys.radius, bottom + keys.radius, right - keys.radius, top - keys.radius)
    leaders = Mobility(count=keys.groups, speed=keys.speed, pause=keys.pause)
    centres = random_waypoint(leaders, inner, times, rng)

    def offsets(count: int) -> Array:
        """Half of the radius goes to a member's reference point, and half to its straying from that."""
        directions = rng.uniform(0, 2 * np.pi, count)
        distances = keys.radius / 2 * np.sqrt(rng.random(count))  # the root spreads them evenly over the disc
        return displacements(directions, distances)

    reference_points = offsets(keys.count)

    def next_legs(agents: Array, _: Array) -> Legs:
        return Legs(reference_points[agents] + offsets(len(agents)), keys.turn_seconds)

    members = np.arange(keys.count)
    origins = reference_points + offsets(keys.count)
    from_the_centre = follow_legs(origins, next_legs(members, origins), next_legs, times)
    group_of = members * keys.groups // keys.count
    return centres[group_of] + from_the_centre
