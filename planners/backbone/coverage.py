"""A node's coverage is the number of relays among itself and its neighbours. It is dominated if that is not 0."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def flip(links: Adjacency, relays: Array, coverage: Array, node: int) -> None:
    """Add a node to the (nodes,) mask `relays` or drop it, and keep the (nodes,) `coverage` up to date."""
    change = -1 if relays[node] else 1
    relays[node] = not relays[node]
    coverage[node] += change
    for neighbour in links.to[links.start[node] : links.start[node + 1]]:
        coverage[neighbour] += change


@kernel
def coverage_by(links: Adjacency, relays: Array) -> Array:
    """Return the (nodes,) coverage that the (nodes,) mask `relays` gives."""
    added = np.full(len(relays), False)
    coverage = np.full(len(relays), 0)
    for node in range(len(relays)):
        if relays[node]:
            flip(links, added, coverage, node)
    return coverage
