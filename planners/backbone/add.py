"""Grout's add algorithm: from the node of highest degree, keep adding the dominated node of highest yield.

A node's yield is the number of its neighbours that are not yet dominated. See Morgan and Grout, section 4.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_RCL_MARGIN = 1  # a step's restricted candidate list (RCL) holds the nodes whose yield is within this of the highest


class Construction(NamedTuple):
    """One pass of the add algorithm, with what tabu search needs to know of its restricted candidate lists."""

    relays: Array  # (steps,) in the order of their adding
    rcl_yield: Array  # (nodes,) the highest yield with which a node was on a list, or 0
    rcl_step: Array  # (nodes,) the first step at which it had that yield


def add(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    yield Found(add_relays(problem.links, problem.viable))


def by_degree(links: Adjacency, viable: Array) -> Array:
    """Return the viable nodes, the highest degree first."""
    order = np.argsort(-np.diff(links.start), kind="stable")
    return order[viable[order]]


def add_relays(links: Adjacency, viable: Array) -> Array:
    """Return whether each node is a relay, for every component."""
    none_imposed = np.empty(0, np.int64)
    construction = construct(links, viable, by_degree(links, viable), none_imposed)
    relays = np.zeros(len(viable), np.bool_)
    relays[construction.relays] = True
    return relays


@kernel
def construct(links: Adjacency, viable: Array, roots: Array, imposed: Array) -> Construction:
    """Add the `imposed` nodes, then go on greedily. Each further component starts at its first node in `roots`.

    `viable` is a (nodes,) mask, while `roots` and `imposed` list nodes.
    """
    start, to = links
    count = len(viable)
    relays = np.full(count, 0)
    rcl_yield = np.full(count, 0)
    rcl_step = np.full(count, 0)
    dominated = np.full(count, False)
    yields = np.full(count, 0)
    for node in range(count):
        yields[node] = start[node + 1] - start[node]
    candidates = np.full(count, 0)  # the viable nodes that are dominated
    candidate_count = 0
    next_root = 0
    step = 0

    while True:
        # Find the highest yield. Yields never rise, so a candidate with none is dropped for good.
        chosen = -1
        kept = 0
        for node in candidates[:candidate_count]:
            if yields[node] > 0:
                candidates[kept] = node
                kept += 1
                if chosen < 0 or yields[node] > yields[chosen]:
                    chosen = node
        candidate_count = kept

        if step < len(imposed):
            chosen = imposed[step]
        elif chosen >= 0:
            threshold = yields[chosen] - _RCL_MARGIN
            for node in candidates[:candidate_count]:
                if yields[node] >= threshold and yields[node] > rcl_yield[node]:
                    rcl_yield[node] = yields[node]
                    rcl_step[node] = step
        else:  # this component is dominated, so start the next
            while next_root < len(roots) and dominated[roots[next_root]]:
                next_root += 1
            if next_root == len(roots):
                return Construction(relays[:step], rcl_yield, rcl_step)
            chosen = roots[next_root]
        relays[step] = chosen
        step += 1

        # Dominate the closed neighbourhood: the index before the relay's row stands for the relay itself.
        for link in range(start[chosen] - 1, start[chosen + 1]):
            node = chosen if link < start[chosen] else to[link]
            if dominated[node]:
                continue
            dominated[node] = True
            if viable[node]:
                candidates[candidate_count] = node
                candidate_count += 1
            for neighbour in to[start[node] : start[node + 1]]:
                yields[neighbour] -= 1
