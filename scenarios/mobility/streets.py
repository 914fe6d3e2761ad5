"""Movement along streets: a steady speed, and a random way on at each junction, turning back only at dead ends."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.graphs import adjacency
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.mobility.legs import Legs, distances_between, follow_legs, require_few_legs
from manetlab.scenarios.spec.motion import Mobility


def along_streets(keys: Mobility, streets: Streets, times: Array, rng: np.random.Generator) -> Array:
    """Return (agents, times, 2) positions. Agents start spread evenly over the length of the streets."""
    arcs = _strongly_connected_arcs(streets)
    lengths = streets.lengths(arcs)
    if not lengths.any():
        raise InputError("the map has no street that one could keep moving on; add edges, or set oneway = false")
    require_few_legs(keys.count, times, lengths.mean() / max(keys.speed))
    shortest = lengths.mean() / 1000  # even a street of no length takes a moment, so that time always passes
    ways, _ = adjacency(len(streets.xy), *arcs.T)

    speeds = rng.uniform(*keys.speed, keys.count)
    first_arcs = rng.choice(len(arcs), keys.count, p=lengths / lengths.sum())
    behind, ahead = arcs[first_arcs].T  # the ends of the arc that each agent is on

    def legs_ahead(agents: Array, places: Array) -> Legs:
        goals = streets.xy[ahead[agents]]
        distances = np.maximum(distances_between(places, goals), shortest)
        return Legs(goals, distances / speeds[agents])

    def next_legs(agents: Array, places: Array) -> Legs:
        junctions = ahead[agents]
        first_way = ways.start[junctions]
        choices = ways.start[junctions + 1] - first_way
        chosen = rng.integers(choices)

        # Whoever drew the way back takes one of the others instead, each as likely.
        turns_back = ways.to[first_way + chosen] == behind[agents]
        another = (chosen + rng.integers(1, np.maximum(choices, 2))) % choices
        chosen = np.where(turns_back, another, chosen)

        behind[agents] = junctions
        ahead[agents] = ways.to[first_way + chosen]
        return legs_ahead(agents, places)

    shares = rng.random((keys.count, 1))
    origins = streets.xy[behind] + shares * (streets.xy[ahead] - streets.xy[behind])
    return follow_legs(origins, legs_ahead(np.arange(keys.count), origins), next_legs, times)


def _strongly_connected_arcs(streets: Streets) -> Array:
    """Return the arcs from whose end there is a way back, leaving out one-way streets that lead off the map."""
    count = len(streets.xy)
    tails, heads = streets.arcs.T
    matrix = coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(count, count))
    _, component = connected_components(matrix, connection="strong")
    return streets.arcs[component[tails] == component[heads]]
