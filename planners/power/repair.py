"""Restore biconnectivity after some nodes were lowered, by the cheapest links across the cuts that opened."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import BOTH_SIDES, EITHER_SIDE, TAIL_SIDE, PathSearch, has_disjoint_paths
from manetlab.planners.power.topology import (
    COUNT,
    IN,
    NO_ARC,
    OUT,
    Topology,
    commit,
    costliest_link,
    increase,
    lower_to,
    roll_back,
    switch_on,
)
from manetlab.scenarios.core.kernels import Array, kernel

LEAST_GAIN = 1e-12  # of the total power; a smaller saving may be only rounding, which must not pass for progress


class RepairRules(NamedTuple):
    """Which links may repair a cut."""

    max_powers: Array  # (nodes,) no node is raised above its own
    reduced: bool = False  # the slides' reduced scheme: only links between the blocks at the ends of the lost link
    max_increase: float = np.inf  # give up when the power added since the last commit reaches this
    noise: float = 0.0  # each price is raised by a random share of itself, up to this


@kernel
def drop_costliest_link(topology: Topology, tail: int) -> None:
    """Lower a node until it loses a link, whatever that breaks: the slides' decrease operation."""
    k = costliest_link(topology.nodes, topology.arcs, tail, np.inf)
    if k != NO_ARC:
        lower_to(topology, tail, np.nextafter(topology.arcs[k].cost, -np.inf))


@kernel
def repair(topology: Topology, paths: PathSearch, rules: RepairRules, rng: Generator) -> bool:
    """Give two disjoint paths to every link lost since the last commit, and say whether the rules allowed it."""
    nodes, arcs = topology.nodes, topology.arcs
    if rules.reduced:
        exhaust = BOTH_SIDES
    elif topology.bidirectional:
        exhaust = EITHER_SIDE
    else:  # arcs are listed by their tails, so a unidirectional link can only be sought from the tail's side
        exhaust = TAIL_SIDE

    for i in range(topology.touched[COUNT]):
        tail = topology.touched[i]
        for k in range(nodes[tail].covered, nodes[tail].last):
            arc = arcs[k]
            if arc.cost > nodes[tail].committed:
                break
            if nodes[arc.head].committed < arc.reverse_cost:  # it was no link before either
                continue
            while nodes[tail].power < arc.cost or nodes[arc.head].power < arc.reverse_cost:
                if has_disjoint_paths(topology, paths, tail, arc.head, exhaust):
                    break
                if not _cross_cut(topology, paths, rules, rng):
                    return False
    return True


@kernel
def keep_if_cheaper(topology: Topology, paths: PathSearch, rules: RepairRules, rng: Generator) -> bool:
    """Repair the trial changes, and commit them if they then stay under `max_increase`; else roll them back."""
    if repair(topology, paths, rules, rng) and increase(topology) < rules.max_increase:
        commit(topology)
        return True
    roll_back(topology)
    return False


@kernel
def _cross_cut(topology: Topology, paths: PathSearch, rules: RepairRules, rng: Generator) -> bool:
    """Switch on the cheapest link out of the exhausted side of a failed search: the slides' increase operation.

    The lost link itself does not count, nor does a link to the articulation point. Say whether the rules left any.
    """
    nodes, arcs = topology.nodes, topology.arcs
    side = paths.side
    max_powers = rules.max_powers
    inside = OUT if paths.exhausted[OUT] else IN
    opposite = 1 - inside
    lost_tail, lost_head = paths.queue[inside, 0], paths.queue[opposite, 0]
    articulation = paths.articulation[inside]

    least_price = rules.max_increase - increase(topology)
    best_tail = -1
    best_arc = NO_ARC
    for tail in paths.queue[inside, : paths.reached[inside]]:
        for k in range(nodes[tail].first, nodes[tail].last):
            arc = arcs[k]
            price = max(arc.cost - nodes[tail].power, 0.0)
            if price >= least_price or arc.cost > max_powers[tail]:
                break  # the later arcs cost more still
            if side[arc.head] == inside or arc.head == articulation:
                continue
            if tail == lost_tail and arc.head == lost_head:
                continue
            if arc.reverse_cost > max_powers[arc.head] or (rules.reduced and side[arc.head] != opposite):
                continue
            price += max(arc.reverse_cost - nodes[arc.head].power, 0.0)
            if price < least_price:
                price *= 1 + rules.noise * rng.random()
            if price < least_price:
                least_price = price
                best_tail = tail
                best_arc = k

    if best_arc == NO_ARC:
        return False
    switch_on(topology, best_tail, best_arc)
    return True
