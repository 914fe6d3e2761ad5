"""Groups of stations that all conflict. Each needs a slot of its own, which bounds both frame and bursts."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_MOST_WORK = 100_000_000  # conflicts to look at in the search for a large clique


def large_clique(links: Adjacency, conflicts: Adjacency) -> Array:
    """Return the largest closed neighbourhood, or a larger clique grown from a station with many conflicts."""
    largest = _closed_neighbourhood(links, int(np.diff(links.start).argmax()))
    degrees = np.diff(conflicts.start)
    everyone = np.ones(len(degrees), np.bool_)
    work = 0
    for station in np.argsort(-degrees, kind="stable"):
        work += 2 * degrees[station] ** 2
        if degrees[station] < len(largest) or work > _MOST_WORK:
            break
        largest = max(largest, grow_clique(conflicts, station, everyone), key=len)
    return largest


def covering_cliques(links: Adjacency, conflicts: Adjacency) -> list[Array]:
    """Return cliques that between them hold every conflict: each station with its neighbours, and grown ones."""
    stations = range(len(links.start) - 1)
    everyone = np.ones(len(stations), np.bool_)
    cliques = [_closed_neighbourhood(links, station) for station in stations]
    cliques += [grow_clique(conflicts, station, everyone) for station in stations]
    distinct = {np.sort(clique).tobytes(): clique for clique in cliques}
    return list(distinct.values())


def _closed_neighbourhood(links: Adjacency, station: int) -> Array:
    neighbours = links.to[links.start[station] : links.start[station + 1]]
    return np.append(neighbours, station).astype(np.int64)


@kernel
def grow_clique(conflicts: Adjacency, station: int, allowed: Array) -> Array:
    """Grow a clique from a station, by the candidate that conflicts with most other candidates, until none is left.

    The first candidates are those that conflict with the station and are in the (stations,) mask `allowed`.
    """
    start, to = conflicts
    near = to[start[station] : start[station + 1]]
    size = len(near)
    is_candidate = np.full(size, False)
    for i in range(size):
        is_candidate[i] = allowed[near[i]]

    # The conflicts among the candidates, by merging sorted lists. Booleans are added as 0 or 1, to spare a branch.
    adjacent = np.full((size, size), False)
    degree = np.full(size, 0)
    for i in range(size):
        if not is_candidate[i]:
            continue
        k = start[near[i]]
        end = start[near[i] + 1]
        for j in range(size):
            while k < end and to[k] < near[j]:
                k += 1
            adjacent[i, j] = is_candidate[j] and k < end and to[k] == near[j]
            degree[i] += adjacent[i, j]

    clique = np.full(size + 1, station)
    members = 1
    while True:
        best = -1
        for i in range(size):
            if is_candidate[i] and (best < 0 or degree[i] > degree[best]):
                best = i
        if best < 0:
            return clique[:members]

        clique[members] = near[best]
        members += 1
        for i in range(size):
            if is_candidate[i] and not adjacent[best, i]:
                is_candidate[i] = False
                for j in range(size):
                    degree[j] -= adjacent[i, j]
