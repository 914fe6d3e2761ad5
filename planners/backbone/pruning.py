"""Drop the relays that a backbone can do without."""

import numpy as np

from manetlab.planners.backbone.coverage import coverage_by, flip
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_MOST_VISITS = 200  # relays to look through for a way round one, which keeps the time linear


@kernel
def prune(links: Adjacency, relays: Array) -> None:
    """Drop from the (nodes,) mask each relay that no node depends on, if those around it are connected without it."""
    start, to = links
    coverage = coverage_by(links, relays)
    # These two are stamped with the relay on trial, so that they need no clearing between trials.
    adjacent_to = np.full(len(relays), -1)
    seen_for = np.full(len(relays), -1)
    queue = np.full(len(relays), -1)

    for relay in range(len(relays)):
        if not relays[relay]:
            continue
        is_sole_dominator = coverage[relay] == 1
        source = -1
        for neighbour in to[start[relay] : start[relay + 1]]:
            if coverage[neighbour] == 1:
                is_sole_dominator = True
            if relays[neighbour]:
                adjacent_to[neighbour] = relay
                source = neighbour
        if is_sole_dominator:
            continue

        # Search breadth first, around this relay, from one of the adjacent relays for all the others.
        unreached = coverage[relay] - 1
        seen_for[relay] = relay
        seen_for[source] = relay
        queue[0] = source
        queued = 1
        visited = 0
        while unreached and visited < min(queued, _MOST_VISITS):
            node = queue[visited]
            visited += 1
            if adjacent_to[node] == relay:
                unreached -= 1
            for neighbour in to[start[node] : start[node + 1]]:
                if relays[neighbour] and seen_for[neighbour] != relay:
                    seen_for[neighbour] = relay
                    queue[queued] = neighbour
                    queued += 1
        if not unreached:
            flip(links, relays, coverage, relay)
