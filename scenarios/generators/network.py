"""Random unit-disk networks: nodes scattered over a square, linked when within range."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Positive, Settings, Whole
from manetlab.scenarios.networks.links import numbered_ids, require_few_nodes
from manetlab.scenarios.networks.network import Network

_MOST_DRAWN = 1_000_000  # nodes drawn, over all attempts at a connected network
_MOST_ATTEMPTS = 1000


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
    rng = np.random.default_rng(request.seed)
    ids = numbered_ids(request.nodes)

    attempts = min(max(_MOST_DRAWN // request.nodes, 1), _MOST_ATTEMPTS)
    for _ in np.arange(attempts):  # `range` is the radios' here
        positions = rng.uniform(0, request.side, (request.nodes, 2))
        network = Network.from_positions(ids, positions, reach)
        if not connected or _is_connected(network):
            return network
    raise InputError(f"none of {attempts} random networks was connected at range {reach:g}; use a longer range")


def _is_connected(network: Network) -> bool:
    count = len(network)
    links = coo_array((np.ones(len(network.edges)), tuple(network.edges.T)), shape=(count, count))
    return connected_components(links, directed=False, return_labels=False) == 1


def usual_range(nodes: int, side: float) -> float:
    """Return the range, to three digits, that gives a node away from the border about 12 neighbours."""
    exact = side * math.sqrt(12 / (math.pi * nodes))
    return float(f"{exact:.3g}")
