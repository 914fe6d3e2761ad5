"""Lower nodes as far as biconnectivity allows."""

import numpy as np

from manetlab.planners.power.disjoint_paths import EITHER_SIDE, PathSearch, has_disjoint_paths
from manetlab.planners.power.topology import IN, OUT, Topology, commit, costliest_link, set_power, step_down
from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def lower(topology: Topology, paths: PathSearch, tail: int) -> None:
    """Drop a node's costliest links for as long as two disjoint paths replace each."""
    nodes, arcs = topology.nodes, topology.arcs
    degree = topology.degree
    step_down(topology, tail, np.inf)
    while degree[OUT, tail] > 2 and nodes[tail].power > 0:
        head = arcs[costliest_link(nodes, arcs, tail, np.inf)].head
        if degree[IN, head] <= 2:
            return

        # One level down may lose several links, of equal cost.
        power_before = nodes[tail].power
        covered_before = nodes[tail].covered
        step_down(topology, tail, power_before)
        for k in range(nodes[tail].covered, covered_before):
            was_link = nodes[arcs[k].head].power >= arcs[k].reverse_cost
            if was_link and not has_disjoint_paths(topology, paths, tail, arcs[k].head, EITHER_SIDE):
                set_power(topology, tail, power_before)
                return

        # Their other ends need no longer reach this node.
        for k in range(nodes[tail].covered, covered_before):
            if nodes[arcs[k].head].power == arcs[k].reverse_cost:
                step_down(topology, arcs[k].head, np.inf)


def lower_all(topology: Topology, paths: PathSearch) -> None:
    """Lower every node, the highest power first."""
    _lower_each(topology, paths, np.argsort(-topology.powers(), kind="stable"))


@kernel
def _lower_each(topology: Topology, paths: PathSearch, order: Array) -> None:
    """Lower the nodes in the (nodes,) order, and commit."""
    for node in order:
        lower(topology, paths, node)
    commit(topology)
