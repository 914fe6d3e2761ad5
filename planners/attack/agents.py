"""The agents that take part in the most contacts between them, by branch and bound."""

import numpy as np
from scipy.sparse import csr_array

from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.world import World

_DIVES = 5_000


def costliest_agents(world: World, routes: Array, count: int, search: Search) -> tuple[list[int], int]:
    """Return the agents, and a bound on the contacts that any so many take part in. An iteration is one greedy dive."""
    shared = _contacts_by_pair(world, routes)
    own = shared.sum(0)
    best, most = [], -1
    # A branch is its bound, the agents taken, and those ruled out.
    branches: list[tuple[int, list[int], list[int]]] = [(int(own.sum()) // 2, [], [])]
    for _ in search.rounds(_DIVES):
        _, taken, barred = branches.pop()
        overlap = shared[taken].sum(0)
        gains, lost = own - overlap, int(own[taken].sum() - overlap[taken].sum() // 2)
        gains[taken + barred] = -1
        while needed := count - len(taken):
            # Losing one agent never makes another worth more, so the largest gains bound the rest.
            largest = np.partition(gains, -needed)[-needed:]
            bound, agent = lost + int(largest.sum()), int(gains.argmax())
            if largest.min() < 0 or bound <= most:
                break
            branches.append((bound, taken, [*barred, agent]))
            taken, lost = [*taken, agent], lost + int(gains[agent])
            gains -= shared[[agent]].sum(0)
            gains[agent] = -1
        else:
            best, most = taken, lost
            search.report(most)
        branches = [branch for branch in branches if branch[0] > most]
        if not branches:
            break
    return sorted(best), min(max([most, *(bound for bound, _, _ in branches)]), int(own.sum()) // 2)


def _contacts_by_pair(world: World, routes: Array) -> csr_array:
    shape = (len(routes), len(routes))
    total = csr_array(shape, dtype=np.int64)
    for topology in world.foreseen_topologies(routes):
        pairs = np.sort(topology.links, axis=1)
        total += csr_array((np.ones(len(pairs), np.int64), pairs.T), shape)
    return total + total.T
