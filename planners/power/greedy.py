"""The construction of Moraes and Ribeiro: a spanning tree, then links between blocks until one block is left.

A link's price is the power that it adds at both ends, so what a node already spends counts for it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.blocks import blocks_of, find
from manetlab.planners.power.disjoint_paths import new_walk
from manetlab.planners.power.lowering import lower_all
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.topology import Topology, new_topology, switch_on
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel


def greedy(problem: PowerProblem, search: Search) -> Iterator[Found]:
    yield Found(construct(problem, 0.0, search.rng))


def construct(problem: PowerProblem, alpha: float, rng: Generator) -> Array:
    """Draw each link from those whose price lies in the lowest `alpha` of the range of prices."""
    topology = new_topology(problem.two_way.arcs, _span(problem.costs, alpha, rng))
    while _join_blocks(topology, alpha, rng):
        pass
    if not problem.bidirectional:
        topology = new_topology(problem.arcs, topology.powers())
        lower_all(topology, new_walk(len(problem)))
    return topology.powers()


@kernel
def _draw(prices: Array, alpha: float, rng: Generator) -> int:
    """Draw a node from the restricted candidate list, or -1 if every price is infinite."""
    least, most = np.inf, 0.0
    for price in prices:
        if price < np.inf:
            least, most = min(least, price), max(most, price)
    if least == np.inf:
        return -1
    chosen, listed = -1, 0
    for node in range(len(prices)):
        if prices[node] <= least + alpha * (most - least):
            listed += 1
            if below(rng, listed) == 0:
                chosen = node
    return chosen


@kernel
def _span(costs: Array, alpha: float, rng: Generator) -> Array:
    count = len(costs)
    powers, prices = np.zeros(count), np.full(count, np.inf)
    parent, inside = np.full(count, 0), np.full(count, False)
    new = below(rng, count)
    parent[new] = new
    while new >= 0:
        old = parent[new]
        inside[new], prices[new] = True, np.inf
        if new != old:
            powers[new], powers[old] = costs[new, old], max(powers[old], costs[old, new])
        for changed in (new, old):
            for node in range(count):
                if not inside[node]:
                    price = costs[node, changed] + max(costs[changed, node] - powers[changed], 0.0)
                    if price < prices[node]:
                        prices[node], parent[node] = price, changed
        new = _draw(prices, alpha, rng)
    return powers


@kernel
def _join_blocks(topology: Topology, alpha: float, rng: Generator) -> bool:
    """Link two nodes of different blocks, neither a cut node, and say whether there were any."""
    nodes, arcs = topology.nodes, topology.arcs
    block = _sole_blocks(topology)
    prices, choice = np.full(len(nodes), np.inf), np.full(len(nodes), 0)
    for tail in range(len(nodes)):
        if block[tail] < 0:
            continue
        for k in range(nodes[tail].first, nodes[tail].last):
            arc = arcs[k]
            price = max(arc.cost - nodes[tail].power, 0.0)
            if price >= prices[tail]:
                break
            price += max(arc.back - nodes[arc.head].power, 0.0)
            if block[arc.head] >= 0 and block[arc.head] != block[tail] and price < prices[tail]:
                prices[tail], choice[tail] = price, k
    tail = _draw(prices, alpha, rng)
    if tail >= 0:
        switch_on(topology, tail, choice[tail])
    return tail >= 0


@kernel
def _sole_blocks(topology: Topology) -> Array:
    """Return the block of each node, or -1 for a cut node, which is in several."""
    parent, _, leader = blocks_of(topology)
    block = np.full(len(parent), -2)
    for child in range(len(parent)):
        if parent[child] >= 0:
            own = find(leader, child)
            for end in (child, parent[child]):
                block[end] = own if block[end] == -2 or block[end] == own else -1
    return block
