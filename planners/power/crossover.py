"""Improve an answer with the better parts of another. Two good answers differ in small, separate patches."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.blocks import find
from manetlab.planners.power.disjoint_paths import Walk
from manetlab.planners.power.repair import Rules, mend
from manetlab.planners.power.topology import Topology, change, commit, roll_back, set_power
from manetlab.scenarios.core.kernels import Array, kernel


def graft(topology: Topology, walk: Walk, donor: Array, rng: Generator) -> None:
    """Take over each patch of the donor's powers that saves power, once any cut that it opens is mended."""
    own = topology.powers()
    rules = Rules(np.full(len(own), np.inf), allowance=-1e-12 * own.sum())
    patch = _patches(topology, donor)
    for cheaper in np.flatnonzero(np.bincount(patch, donor - own) < rules.allowance):
        _try_patch(topology, walk, rules, np.flatnonzero(patch == cheaper), donor, rng)


@kernel
def _patches(topology: Topology, donor: Array) -> Array:
    """Label the nodes, alike where both of two differ from the donor and either answer links them."""
    nodes, arcs = topology.nodes, topology.arcs
    patch = np.arange(len(nodes))
    for tail in range(len(nodes)):
        if nodes[tail].power == donor[tail]:
            continue
        for arc in arcs[nodes[tail].first : nodes[tail].last]:
            if arc.cost > max(nodes[tail].power, donor[tail]):
                break
            own, other = nodes[arc.head].power, donor[arc.head]
            if own != other and max(own, other) >= arc.back:
                patch[find(patch, tail)] = find(patch, arc.head)
    for node in range(len(nodes)):
        patch[node] = find(patch, node)
    return patch


@kernel
def _try_patch(topology: Topology, walk: Walk, rules: Rules, patch: Array, donor: Array, rng: Generator) -> None:
    for node in patch:
        set_power(topology, node, donor[node])
    if mend(topology, walk, rules, rng) and change(topology) < rules.allowance:
        commit(topology)
    else:
        roll_back(topology)
