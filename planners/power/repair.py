"""Restore biconnectivity after some nodes were lowered, by the cheapest links across the cuts that opened."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import BOTH_SIDES, EITHER_SIDE, TAIL_SIDE, Walk, has_detours
from manetlab.planners.power.topology import IN, OUT, Topology, change, dearest_link, lower_to, switch_on
from manetlab.scenarios.core.kernels import Array, kernel


class Rules(NamedTuple):
    """Which links may mend a cut."""

    ceilings: Array  # no node is raised above its own
    end_to_end: bool = False  # only links from the block at one end of the lost link to the block at the other
    allowance: float = np.inf  # give up when the power added since the last commit reaches this
    noise: float = 0.0  # each price is raised by a random share of itself, up to this


@kernel
def drop_dearest(topology: Topology, tail: int) -> None:
    """Lower a node until it loses a link, whatever that breaks."""
    k = dearest_link(topology.nodes, topology.arcs, tail, np.inf)
    if k >= 0:
        lower_to(topology, tail, np.nextafter(topology.arcs[k].cost, -np.inf))


@kernel
def mend(topology: Topology, walk: Walk, rules: Rules, rng: Generator) -> bool:
    """Give two detours to every link lost since the last commit, and say whether the rules allowed it."""
    nodes, arcs = topology.nodes, topology.arcs
    # Arcs are listed by their tails, so a unidirectional link can only be sought from the tail's side.
    must_close = BOTH_SIDES if rules.end_to_end else EITHER_SIDE if topology.bidirectional else TAIL_SIDE
    for i in range(topology.touched[0]):
        tail = topology.touched[i + 1]
        for k in range(nodes[tail].paid, nodes[tail].last):
            arc = arcs[k]
            if arc.cost > nodes[tail].committed:
                break
            if nodes[arc.head].committed < arc.back:
                continue
            while nodes[tail].power < arc.cost or nodes[arc.head].power < arc.back:
                if has_detours(topology, walk, tail, arc.head, must_close):
                    break
                if not _cross_cut(topology, walk, rules, rng):
                    return False
    return True


@kernel
def _cross_cut(topology: Topology, walk: Walk, rules: Rules, rng: Generator) -> bool:
    """Switch on the cheapest link out of the closed side of a failed search, other than the lost link."""
    nodes, arcs, side, ceilings = topology.nodes, topology.arcs, walk.side, rules.ceilings
    way = OUT if walk.closed[OUT] else IN
    one_end, other_end, gate = walk.queue[way, 0], walk.queue[1 - way, 0], walk.gate[way]
    least, best_tail, best_arc = rules.allowance - change(topology), -1, -1
    for tail in walk.queue[way, : walk.reached[way]]:
        for k in range(nodes[tail].first, nodes[tail].last):
            arc = arcs[k]
            price = max(arc.cost - nodes[tail].power, 0.0)
            if price >= least or arc.cost > ceilings[tail]:
                break
            if side[arc.head] == way or arc.head == gate or (tail == one_end and arc.head == other_end):
                continue
            if arc.back > ceilings[arc.head] or (rules.end_to_end and side[arc.head] != 1 - way):
                continue
            price += max(arc.back - nodes[arc.head].power, 0.0)
            if price < least:
                price *= 1 + rules.noise * rng.random()
            if price < least:
                least, best_tail, best_arc = price, tail, k
    if best_tail >= 0:
        switch_on(topology, best_tail, best_arc)
    return best_tail >= 0
