"""Drop the relays that a backbone can do without."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_PATIENCE = 200  # relays to look through for a way round, which keeps the time linear


@kernel
def flip(links: Adjacency, relays: Array, covered: Array, node: int) -> None:
    """Make a node a relay or stop it being one, and keep the coverage up to date."""
    step = -1 if relays[node] else 1
    relays[node] = step > 0
    covered[node] += step
    for other in links.to[links.start[node] : links.start[node + 1]]:
        covered[other] += step


@kernel
def coverage(links: Adjacency, relays: Array) -> Array:
    """Count the relays among each node and its neighbours."""
    placed, covered = np.full(len(relays), False), np.full(len(relays), 0)
    for node in range(len(relays)):
        if relays[node]:
            flip(links, placed, covered, node)
    return covered


@kernel
def prune(links: Adjacency, relays: Array) -> None:
    """Drop each relay that no node depends on, if the relays around it are connected without it."""
    start, to = links
    covered = coverage(links, relays)
    beside, seen, queue = np.full(len(relays), -1), np.full(len(relays), -1), np.full(len(relays), -1)
    for node in range(len(relays)):
        needed, apart = not relays[node] or covered[node] == 1, covered[node] - 1
        for other in to[start[node] : start[node + 1]]:
            needed |= covered[other] == 1
            if relays[other]:
                beside[other], queue[0] = node, other
        if needed:
            continue
        seen[node] = seen[queue[0]] = node
        done, reached = 0, 1
        while apart and done < min(reached, _PATIENCE):
            relay = queue[done]
            done += 1
            apart -= beside[relay] == node
            for other in to[start[relay] : start[relay + 1]]:
                if relays[other] and seen[other] != node:
                    seen[other], queue[reached] = node, other
                    reached += 1
        if not apart:
            flip(links, relays, covered, node)
