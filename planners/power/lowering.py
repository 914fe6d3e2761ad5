"""Lower nodes as far as biconnectivity allows."""

import numpy as np

from manetlab.planners.power.disjoint_paths import EITHER_SIDE, Walk, has_detours
from manetlab.planners.power.topology import IN, OUT, Topology, commit, dearest_link, set_power, step_down
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def lower(topology: Topology, walk: Walk, tail: int) -> None:
    """Drop a node's dearest links for as long as each has its two detours."""
    nodes, arcs, degree = topology.nodes, topology.arcs, topology.degree
    step_down(topology, tail, np.inf)
    while degree[OUT, tail] > 2 and nodes[tail].power > 0:
        power, paid = nodes[tail].power, nodes[tail].paid
        if degree[IN, arcs[dearest_link(nodes, arcs, tail, np.inf)].head] <= 2:
            return
        step_down(topology, tail, power)
        for k in range(nodes[tail].paid, paid):
            lost = nodes[arcs[k].head].power >= arcs[k].back
            if lost and not has_detours(topology, walk, tail, arcs[k].head, EITHER_SIDE):
                set_power(topology, tail, power)
                return
        for k in range(nodes[tail].paid, paid):
            if nodes[arcs[k].head].power == arcs[k].back:
                step_down(topology, arcs[k].head, np.inf)


def lower_all(topology: Topology, walk: Walk) -> None:
    """Lower every node, the loudest first."""
    _lower_each(topology, walk, np.argsort(-topology.powers(), kind="stable"))


@kernel
def _lower_each(topology: Topology, walk: Walk, order: Array) -> None:
    for node in order:
        lower(topology, walk, node)
    commit(topology)
