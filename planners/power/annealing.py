"""The default method: simulated annealing over exchanges of links.

A move drops a few links and mends the cuts, or adds a link. Then it lowers the nodes that the new links
relieve. Those all lie on the new links' two detours, so a move costs little however large the network is.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.crossover import graft
from manetlab.planners.power.disjoint_paths import EITHER_SIDE, NOWHERE, Walk, has_detours, new_walk
from manetlab.planners.power.greedy import construct
from manetlab.planners.power.lowering import lower
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import Rules, drop_dearest, mend
from manetlab.planners.power.topology import (
    IN,
    OUT,
    Topology,
    change,
    commit,
    dearest_link,
    new_topology,
    roll_back,
    switch_on,
)
from manetlab.planners.search.control import Search, in_parallel
from manetlab.planners.search.cooling import coolings
from manetlab.planners.search.draws import below, shuffle
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel

_HOT, _COLD = 0.25, 0.03  # temperatures, as shares of the median power
_MOVES = 2000  # of each chain, in one iteration
_COOLING = 1000  # the most moves for each node from hot to cold; then the chains are heated again
_ADDING = 0.15  # the share of moves that begin by adding a link
_ONE_MORE = 0.2  # the chance that a move drops one more link, at a node nearby
_NEARBY = 5
_NOISE = 3.0


class _Chain:
    def __init__(self, problem: PowerProblem, start: Array, rng: Generator) -> None:
        self.topology, self.walk, self.rng = new_topology(problem.arcs, start), new_walk(len(problem)), rng
        self.rules = Rules(np.full(len(problem), np.inf), noise=_NOISE)

    def run(self, temperature: float) -> Array:
        return _anneal(self.topology, self.walk, self.rules, temperature, self.rng)


def anneal(problem: PowerProblem, search: Search) -> Iterator[Found]:
    start = construct(problem, 0.0, search.rng)
    yield Found(start)
    best, walk = new_topology(problem.arcs, start), new_walk(len(problem))
    chains = [_Chain(problem, start, rng) for rng in search.rng.spawn(search.lanes(2))]
    for cooled in coolings(search, default=30, longest=_COOLING * len(problem) / _MOVES):
        temperature = np.median(start) * _HOT * (_COLD / _HOT) ** (cooled % 1)
        for donor in in_parallel(partial(_Chain.run, temperature=temperature), chains):
            if donor.sum() < best.powers().sum():
                donor, best = best.powers(), new_topology(problem.arcs, donor)
            graft(best, walk, donor, search.rng)
        yield Found(best.powers())


@kernel
def _anneal(topology: Topology, walk: Walk, rules: Rules, temperature: float, rng: Generator) -> Array:
    """Make one iteration's moves, and return the least powers among those passed through."""
    nodes = topology.nodes
    suspects, best = np.full(len(nodes), 0), np.zeros(len(nodes))
    excess = -np.inf  # over the best
    for _ in range(_MOVES):
        _shake(topology, rng)
        mended = mend(topology, walk, rules, rng)
        if mended:
            _relieve(topology, walk, suspects, rng)
        if mended and change(topology) <= -temperature * np.log(1 - rng.random()):
            excess += change(topology)
            commit(topology)
        else:
            roll_back(topology)
        if excess < 0:
            excess = 0.0
            for node in range(len(nodes)):
                best[node] = nodes[node].power
    return best


@kernel
def _shake(topology: Topology, rng: Generator) -> None:
    nodes, arcs = topology.nodes, topology.arcs
    node = below(rng, len(nodes))
    if rng.random() < _ADDING:
        _add_link(topology, node, rng)
        return
    drop_dearest(topology, node)
    while rng.random() < _ONE_MORE:
        node = arcs[nodes[node].first + below(rng, min(_NEARBY, len(nodes) - 1))].head
        drop_dearest(topology, node)


@kernel
def _add_link(topology: Topology, tail: int, rng: Generator) -> None:
    """Switch on a link that is cheap, give or take a good deal of noise."""
    nodes, arcs = topology.nodes, topology.arcs
    least, chosen = np.inf, -1
    for k in range(nodes[tail].first, nodes[tail].last):
        price = max(arcs[k].cost - nodes[tail].power, 0.0)
        if price >= least:
            break
        price += max(arcs[k].back - nodes[arcs[k].head].power, 0.0)
        price /= 1 - rng.random()
        if 0 < price < least:
            least, chosen = price, k
    if chosen >= 0:
        switch_on(topology, tail, chosen)


@kernel
def _relieve(topology: Topology, walk: Walk, suspects: Array, rng: Generator) -> None:
    """Lower the nodes on the detours of each new link, and last those that the move itself changed."""
    nodes, arcs, touched = topology.nodes, topology.arcs, topology.touched
    moved = touched[0]
    for i in range(moved):
        tail = touched[i + 1]
        for k in range(nodes[tail].first, nodes[tail].paid):
            arc = arcs[k]
            is_new = nodes[tail].committed < arc.cost <= nodes[tail].power and nodes[arc.head].power >= arc.back
            if not is_new or (nodes[arc.head].committed < arc.back and arc.head < tail):
                continue
            has_detours(topology, walk, tail, arc.head, EITHER_SIDE)  # for the trail that it leaves
            count = 0
            for node in walk.trail[: walk.length[0]]:
                if topology.degree[OUT, node] > 2 and nodes[node].power <= nodes[node].committed:
                    partner = arcs[dearest_link(nodes, arcs, node, np.inf)].head
                    if walk.place[partner] != NOWHERE and topology.degree[IN, partner] > 2:
                        suspects[count] = node
                        count += 1
            shuffle(rng, suspects[:count])
            for node in suspects[:count]:
                lower(topology, walk, node)
    for i in range(moved):
        lower(topology, walk, touched[i + 1])
