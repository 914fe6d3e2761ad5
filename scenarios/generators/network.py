"""Random unit-disk networks: nodes scattered over a square, linked when within range."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Positive, Settings, Whole
from manetlab.scenarios.networks.links import require_few_nodes
from manetlab.scenarios.networks.network import Network

_MOST_DRAWN = 1_000_000  # nodes drawn, over all attempts at a connected network


class _Request(Settings):
    nodes: Count
    side: Positive
    range: Positive | None
    seed: Whole


def random_network(
    nodes: int, *, side: float = 100.0, range: float | None = None, connected: bool = False, seed: int = 0
) -> Network:
    """Scatter nodes "1" to "n" uniformly; with `connected`, draw again until they form one component."""
    request = _Request(nodes=nodes, side=side, range=range, seed=seed)
    require_few_nodes(request.nodes)
    reach = request.range or usual_range(request.nodes, request.side)
    rng, ids = np.random.default_rng(request.seed), [str(number) for number in np.arange(request.nodes) + 1]
    attempts = min(max(_MOST_DRAWN // request.nodes, 1), 1000)
    for _ in np.arange(attempts):
        network = Network.from_positions(ids, rng.uniform(0, request.side, (request.nodes, 2)), reach)
        links = coo_array((np.ones(len(network.edges)), tuple(network.edges.T)), shape=(len(ids), len(ids)))
        if not connected or connected_components(links, directed=False)[0] == 1:
            return network
    raise InputError(f"none of {attempts} random networks was connected at range {reach:g}; use a longer range")


def usual_range(nodes: int, side: float) -> float:
    """Return the range, to three digits, that gives a node away from the border about 12 neighbours."""
    return float(f"{side * math.sqrt(12 / (math.pi * nodes)):.3g}")
