"""Grout's add algorithm: from the node of highest degree, keep adding the dominated node of highest yield.

A node's yield is the number of its neighbours that are not yet dominated.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_NEAR_MISS = 1  # a candidate whose yield is within this of the highest is a runner-up


class Growth(NamedTuple):
    relays: Array  # in the order of their adding
    missed_yield: Array  # the highest yield that each node had as a runner-up, or 0
    missed_step: Array  # and the step at which it had it


def add(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    yield Found(add_relays(problem.links, problem.viable))


def by_degree(links: Adjacency, viable: Array) -> Array:
    """Return the viable nodes, the highest degree first."""
    order = np.argsort(-np.diff(links.start), kind="stable")
    return order[viable[order]]


def add_relays(links: Adjacency, viable: Array) -> Array:
    """Return whether each node is a relay, for every component."""
    relays = np.zeros(len(viable), np.bool_)
    roots = by_degree(links, viable)
    relays[grow(links, viable, roots, roots[:0]).relays] = True
    return relays


@kernel
def grow(links: Adjacency, viable: Array, roots: Array, imposed: Array) -> Growth:
    """Add the `imposed` nodes, then go on greedily. Each further component starts at its first node in `roots`."""
    start, to = links
    count = len(viable)
    relays, frontier, yields = np.full(count, 0), np.full(count, 0), np.full(count, 0)
    missed_yield, missed_step, dominated = np.full(count, 0), np.full(count, 0), np.full(count, False)
    for node in range(count):
        yields[node] = start[node + 1] - start[node]
    step = width = next_root = 0
    while True:
        chosen, kept = -1, 0
        for node in frontier[:width]:
            if yields[node] > 0:
                frontier[kept] = node
                kept += 1
                if chosen < 0 or yields[node] > yields[chosen]:
                    chosen = node
        width = kept
        if step < len(imposed):
            chosen = imposed[step]
        elif chosen >= 0:
            for node in frontier[:width]:
                if yields[node] >= max(yields[chosen] - _NEAR_MISS, missed_yield[node] + 1):
                    missed_yield[node], missed_step[node] = yields[node], step
        else:
            while next_root < len(roots) and dominated[roots[next_root]]:
                next_root += 1
            if next_root == len(roots):
                return Growth(relays[:step], missed_yield, missed_step)
            chosen = roots[next_root]
        relays[step] = chosen
        step += 1
        for k in range(start[chosen] - 1, start[chosen + 1]):
            node = chosen if k < start[chosen] else to[k]  # the relay itself, then its neighbours
            if not dominated[node]:
                dominated[node] = True
                frontier[width] = node
                width += viable[node]
                for other in to[start[node] : start[node + 1]]:
                    yields[other] -= 1
