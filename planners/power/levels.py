"""Quick power control for radios with a greatest range: what the simulator uses as its agents move."""

import numpy as np

from manetlab.planners.power.blocks import blocks_of, find, merge_along
from manetlab.planners.power.disjoint_paths import new_walk
from manetlab.planners.power.lowering import lower_all
from manetlab.planners.power.topology import Topology, new_topology, set_powers, sort_arcs
from manetlab.scenarios.core.geometry import SLACK, pairs_within
from manetlab.scenarios.core.graphs import adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_PATIENCE = 1000  # a link whose detours lie further off than this many nodes stays, which keeps the time linear


def biconnected_ranges(positions: Array, max_ranges: Array) -> Array:
    """Return short ranges that keep every biconnected block and every bridge of the graph at full power.

    A link needs both of its ends in range. A node that can reach no other gets a range of 0.
    """
    max_ranges = np.broadcast_to(max_ranges, len(positions))
    if len(positions) < 2:
        return np.zeros(len(positions))
    pairs = pairs_within(positions, float(max_ranges.max()))
    lengths = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
    usable = np.flatnonzero(lengths <= max_ranges[pairs].min(axis=1) + SLACK)
    usable = usable[np.argsort(lengths[usable], kind="stable")]
    pairs, lengths = pairs[usable], lengths[usable]
    links, order = adjacency(len(positions), pairs.ravel(), pairs[:, ::-1].ravel())
    topology = new_topology(sort_arcs(links.start, links.to, lengths[order // 2], lengths[order // 2]))
    _connect_twice(topology, pairs, lengths)
    lower_all(topology, new_walk(len(positions), _PATIENCE))
    return np.minimum(topology.powers(), max_ranges)


@kernel
def _connect_twice(topology: Topology, pairs: Array, lengths: Array) -> None:
    """Go through the pairs, shortest first: once for those that join components, and once for blocks."""
    count = len(topology.nodes)
    ranges, component = np.zeros(count), np.arange(count)
    for k in range(len(pairs)):
        one, other = find(component, pairs[k, 0]), find(component, pairs[k, 1])
        if one != other:
            component[one] = other
            ranges[pairs[k, 0]] = ranges[pairs[k, 1]] = lengths[k]
    set_powers(topology, ranges)
    blocks = blocks_of(topology)
    for k in range(len(pairs)):
        if merge_along(blocks, pairs[k, 0], pairs[k, 1]):
            for node in pairs[k]:
                ranges[node] = max(ranges[node], lengths[k])
    set_powers(topology, ranges)
