"""The blocks (biconnected components) of bidirectional links, kept up as links are added.

Each link of a spanning forest is named by its child node. Any other link closes a cycle, and so merges
the blocks of the forest links on that cycle.
"""

from typing import NamedTuple

import numpy as np

from manetlab.planners.power.topology import OUT, Topology
from manetlab.scenarios.core.kernels import Array, kernel


class Blocks(NamedTuple):
    """A spanning forest, and which of its links share a block."""

    parent: Array  # (nodes,) -1 at a root
    depth: Array  # (nodes,)
    leader: Array  # (nodes,) a union-find over the forest's links, led by the one nearest the root


@kernel
def find(leader: Array, member: int) -> int:
    """Return the leader of a member's set in a (members,) union-find, halving the path to it."""
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@kernel
def merge_along(blocks: Blocks, one: int, other: int) -> bool:
    """Take in a link between two nodes of one tree, and say whether it merged any blocks.

    The deeper end climbs a block at a time until the two meet, and the blocks on the way become one.
    """
    parent, depth, leader = blocks
    previous = -1  # the leader of the blocks passed so far
    merged = False
    while one != other:
        if depth[one] < depth[other]:
            one, other = other, one
        block = find(leader, one)
        one = parent[block]
        if previous >= 0 and block != previous:
            merged = True
            if depth[previous] < depth[block]:
                previous, block = block, previous
            leader[previous] = block
        previous = block
    return merged


@kernel
def blocks_of(topology: Topology) -> Blocks:
    """Grow a breadth-first forest, then merge along every link."""
    nodes = topology.nodes
    degree = topology.degree[OUT]
    links = topology.links[OUT]
    count = len(nodes)

    parent = np.full(count, -1)
    depth = np.full(count, -1)
    queue = np.full(count, -1)
    for root in range(count):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        queue[0] = root
        expanded = 0
        reached = 1
        while expanded < reached:
            node = queue[expanded]
            expanded += 1
            for other in links[nodes[node].first : nodes[node].first + degree[node]]:
                if depth[other] < 0:
                    parent[other] = node
                    depth[other] = depth[node] + 1
                    queue[reached] = other
                    reached += 1

    blocks = Blocks(parent, depth, np.arange(count))
    for node in range(count):
        for other in links[nodes[node].first : nodes[node].first + degree[node]]:
            if node < other:
                merge_along(blocks, node, np.int64(other))  # type: ignore[arg-type]
    return blocks
