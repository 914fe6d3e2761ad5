"""Groups of stations that all conflict. Each needs a slot of its own, which bounds both frame and bursts."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_WORK = 100_000_000  # conflicts to look at in the search for the widest clique


def widest_clique(links: Adjacency, conflicts: Adjacency) -> Array:
    """Return the best of the busiest station with its neighbours, and of a clique grown from each crowded station."""
    widest = _heard_by(links, int(np.diff(links.start).argmax()))
    degrees, allowed, work = np.diff(conflicts.start), np.ones(len(links.start) - 1, np.bool_), 0
    for station in np.argsort(-degrees, kind="stable"):
        work += 2 * degrees[station] ** 2
        if degrees[station] < len(widest) or work > _WORK:
            break
        widest = max(widest, grow_clique(conflicts, station, allowed), key=len)
    return widest


def covering_cliques(links: Adjacency, conflicts: Adjacency) -> list[Array]:
    """Return cliques that between them hold every conflict: each station with its neighbours, and grown ones."""
    stations = range(len(links.start) - 1)
    allowed = np.ones(len(stations), np.bool_)
    cliques = [_heard_by(links, station) for station in stations]
    cliques += [grow_clique(conflicts, station, allowed) for station in stations]
    return list({np.sort(clique).tobytes(): clique for clique in cliques}.values())


def _heard_by(links: Adjacency, station: int) -> Array:
    return np.append(links.to[links.start[station] : links.start[station + 1]], station).astype(np.int64)


@kernel
def grow_clique(conflicts: Adjacency, station: int, allowed: Array) -> Array:
    """Grow a clique by the allowed candidate that conflicts with most other candidates, until none is left."""
    start, to = conflicts
    near = to[start[station] : start[station + 1]]
    size = len(near)
    meets, shared, is_open = np.full((size, size), False), np.full(size, 0), np.full(size, False)
    for i in range(size):
        is_open[i] = allowed[near[i]]
    for i in range(size):
        k, end = start[near[i]], start[near[i] + 1]
        for j in range(size if is_open[i] else 0):
            while k < end and to[k] < near[j]:
                k += 1
            meets[i, j] = is_open[j] and k < end and to[k] == near[j]
            shared[i] += meets[i, j]
    clique, members = np.full(size + 1, station), 1
    while True:
        best = -1
        for i in range(size):
            if is_open[i] and (best < 0 or shared[i] > shared[best]):
                best = i
        if best < 0:
            return clique[:members]
        clique[members] = near[best]
        members += 1
        for i in range(size):
            if is_open[i] and not meets[best, i]:
                is_open[i] = False
                for j in range(size):
                    shared[j] -= meets[i, j]
