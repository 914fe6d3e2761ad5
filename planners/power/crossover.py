"""Partition crossover: improve an answer with the better parts of another.

Two good answers differ in small, separate components, each of which can be taken over or left on its own.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.blocks import find
from manetlab.planners.power.disjoint_paths import PathSearch
from manetlab.planners.power.repair import LEAST_GAIN, RepairRules, keep_if_cheaper
from manetlab.planners.power.topology import Topology, set_power
from manetlab.scenarios.core.kernels import Array, kernel


def partition_crossover(topology: Topology, paths: PathSearch, donor: Array, rng: Generator) -> None:
    """Take over each component of the donor's powers that saves power, once any cut that it opens is repaired."""
    powers = topology.powers()
    rules = RepairRules(np.full(len(powers), np.inf), max_increase=-LEAST_GAIN * powers.sum())
    component = _differing_components(topology, donor)
    increases = np.bincount(component, weights=donor - powers)
    for cheaper in np.flatnonzero(increases < rules.max_increase):
        _try_component(topology, paths, rules, np.flatnonzero(component == cheaper), donor, rng)


@kernel
def _differing_components(topology: Topology, donor: Array) -> Array:
    """Label the nodes: two are alike if both differ from the (nodes,) donor and their higher powers link them."""
    nodes, arcs = topology.nodes, topology.arcs
    component = np.arange(len(nodes))
    for tail in range(len(nodes)):
        if nodes[tail].power == donor[tail]:
            continue
        for arc in arcs[nodes[tail].first : nodes[tail].last]:
            if arc.cost > max(nodes[tail].power, donor[tail]):
                break
            own_power = nodes[arc.head].power
            donor_power = donor[arc.head]
            if own_power != donor_power and max(own_power, donor_power) >= arc.reverse_cost:
                component[find(component, tail)] = find(component, arc.head)

    for node in range(len(nodes)):
        component[node] = find(component, node)
    return component


@kernel
def _try_component(
    topology: Topology, paths: PathSearch, rules: RepairRules, members: Array, donor: Array, rng: Generator
) -> None:
    """Give the (members,) nodes their powers in the (nodes,) donor, if that saves power after repair."""
    for node in members:
        set_power(topology, node, donor[node])
    keep_if_cheaper(topology, paths, rules, rng)
