"""Run a mobility model by its name."""

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.plane import projected_streets
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.mobility.gauss_markov import gauss_markov
from manetlab.scenarios.mobility.group import group
from manetlab.scenarios.mobility.random_walk import random_walk
from manetlab.scenarios.mobility.random_waypoint import random_waypoint
from manetlab.scenarios.mobility.streets import along_streets
from manetlab.scenarios.spec.map import Map
from manetlab.scenarios.spec.motion import Mobility

_IN_THE_OPEN = {
    "random-waypoint": random_waypoint,
    "random-walk": random_walk,
    "gauss-markov": gauss_markov,
    "group": group,
}


def roam(keys: Mobility, box: Box | None, town: Map | None, times: Array, rng: np.random.Generator) -> Array:
    """Return positions in the plane, by agent and time: on the streets of `town`, or anywhere in `box`."""
    if keys.model in _IN_THE_OPEN:
        if box is None or box[0] >= box[2] or box[1] >= box[3]:
            raise InputError(f"the model {keys.model} has no room to move in; give it an area")
        return _IN_THE_OPEN[keys.model](keys, box, times, rng)
    if town is None or town.area is not None:
        raise InputError("the model streets needs a map with streets; choose another model")
    return along_streets(keys, projected_streets(town)[0], times, rng)
