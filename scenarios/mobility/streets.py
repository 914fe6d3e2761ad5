"""Movement along streets: a steady speed, and a random way on at each junction, turning back only at dead ends."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.graphs import adjacency
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.mobility.legs import Legs, follow_legs, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def along_streets(keys: Mobility, streets: Streets, times: Array, rng: np.random.Generator) -> Array:
    arcs = _without_traps(streets)
    lengths = streets.lengths(arcs)
    if not lengths.any():
        raise InputError("the map has no street that one could keep moving on; add edges, or set oneway = false")
    require_few_legs(keys.count, times, lengths.mean() / keys.speed[1])
    shortest = lengths.mean() / 1000  # even a street of no length takes a moment, so that time always passes
    ways = adjacency(len(streets.xy), *arcs.T)[0]
    speeds = rng.uniform(*keys.speed, keys.count)
    behind, ahead = arcs[rng.choice(len(arcs), keys.count, p=lengths / lengths.sum())].T

    def onward(agents: Array, places: Array) -> Legs:
        goals = streets.xy[ahead[agents]]
        return Legs(goals, np.maximum(np.hypot(*(goals - places).T), shortest) / speeds[agents])

    def after(agents: Array, places: Array) -> Legs:
        came_from, junctions = behind[agents], ahead[agents]
        first, choices = ways.start[junctions], ways.start[junctions + 1] - ways.start[junctions]
        chosen = rng.integers(choices)
        # Whoever drew the way back takes one of the others instead, each as likely.
        chosen += (ways.to[first + chosen] == came_from) * rng.integers(1, np.maximum(choices, 2))
        behind[agents], ahead[agents] = junctions, ways.to[first + chosen % choices]
        return onward(agents, places)

    origins = streets.xy[behind] + rng.random((keys.count, 1)) * (streets.xy[ahead] - streets.xy[behind])
    return follow_legs(origins, onward(np.arange(keys.count), origins), after, times)


def _without_traps(streets: Streets) -> Array:
    """Return the arcs from whose end there is a way back, leaving out one-way streets that lead off the map."""
    tails, heads = streets.arcs.T
    matrix = coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(len(streets.xy),) * 2)
    part = connected_components(matrix, connection="strong")[1]
    return streets.arcs[part[tails] == part[heads]]
