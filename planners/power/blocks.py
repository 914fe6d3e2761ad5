"""The biconnected blocks of bidirectional links, kept up as links are added.

Each link of a spanning forest is named by its lower node. Any other link closes a cycle, and so merges
the blocks of the forest links on that cycle.
"""

from typing import NamedTuple

import numpy as np

from manetlab.planners.power.topology import OUT, Topology
from manetlab.scenarios.core.kernels import Array, kernel


class Blocks(NamedTuple):
    parent: Array  # -1 at a root
    depth: Array
    leader: Array  # a union-find over the forest's links, led by the one nearest the root


@kernel
def find(leader: Array, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@kernel
def merge_along(blocks: Blocks, one: int, other: int) -> bool:
    """Take in a link between two nodes of one tree, and say whether it merged any blocks."""
    parent, depth, leader = blocks
    whole, merged = -1, False
    while one != other:
        if depth[one] < depth[other]:
            one, other = other, one
        block = find(leader, one)
        one = parent[block]
        if whole >= 0 and block != whole:
            merged = True
            if depth[whole] < depth[block]:
                whole, block = block, whole
            leader[whole] = block
        whole = block
    return merged


@kernel
def blocks_of(topology: Topology) -> Blocks:
    nodes, degree, links = topology.nodes, topology.degree[OUT], topology.links[OUT]
    count = len(nodes)
    parent, depth, queue = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    for root in range(count):
        if depth[root] >= 0:
            continue
        depth[root], queue[0], done, reached = 0, root, 0, 1
        while done < reached:
            node = queue[done]
            done += 1
            for other in links[nodes[node].first : nodes[node].first + degree[node]]:
                if depth[other] < 0:
                    parent[other], depth[other], queue[reached] = node, depth[node] + 1, other
                    reached += 1
    blocks = Blocks(parent, depth, np.arange(count))
    for node in range(count):
        for other in links[nodes[node].first : nodes[node].first + degree[node]]:
            if node < other:
                merge_along(blocks, node, np.int64(other))  # type: ignore[arg-type]
    return blocks
