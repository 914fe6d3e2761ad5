"""Whether a link can be spared: it can if two node-disjoint paths join its ends without it (Menger's theorem).

Each path is an augmenting path, found by bidirectional breadth-first search. That stays local: it ends when the two
sides meet, or when the smaller side of a cut is exhausted. The same test serves directed and undirected links.
"""

from typing import NamedTuple

import numpy as np

from manetlab.planners.power.topology import IN, OUT, Topology
from manetlab.scenarios.core.kernels import Array, kernel

NOWHERE = -1
# The sides that a failing search must exhaust. Numba would compile anew for each plain int.
EITHER_SIDE, TAIL_SIDE, BOTH_SIDES = np.arange(3)


class PathSearch(NamedTuple):
    """The workspace of the search, and what it found. Side OUT grows from the tail, and side IN from the head."""

    side: Array  # (nodes,) the side that reached each node, or NOWHERE
    parent: Array  # (nodes,) the node that each was reached from
    queue: Array  # (2, nodes) by side, the nodes reached
    reached: Array  # (2,) by side, how many
    exhausted: Array  # (2,) by side, whether it ran out of nodes
    articulation: Array  # (2,) by side, the node of the first path that it has not got past
    path_nodes: Array  # (nodes,) those of the first path in order, then the other nodes of the second
    position: Array  # (nodes,) of each node in `path_nodes`, or NOWHERE
    path_size: Array  # (1,) how many of `path_nodes` are in use
    most_reached: int  # the search gives up beyond this many nodes


def new_path_search(count: int, most_reached: int | None = None) -> PathSearch:
    return PathSearch(
        side=np.full(count, NOWHERE, np.int64),
        parent=np.zeros(count, np.int64),
        queue=np.zeros((2, count), np.int64),
        reached=np.zeros(2, np.int64),
        exhausted=np.zeros(2, np.bool_),
        articulation=np.zeros(2, np.int64),
        path_nodes=np.zeros(count, np.int64),
        position=np.full(count, NOWHERE, np.int64),
        path_size=np.zeros(1, np.int64),
        most_reached=count if most_reached is None else most_reached,
    )


@kernel
def has_disjoint_paths(topology: Topology, paths: PathSearch, tail: int, head: int, exhaust: np.integer) -> bool:
    """Look for the two paths. If there are not two, the sides in `exhaust` are left exhausted, showing the cut."""
    for i in range(paths.path_size[0]):
        paths.position[paths.path_nodes[i]] = NOWHERE
    paths.path_size[0] = 0

    for _ in range(2):
        near, far = _find_augmenting_path(topology, paths, tail, head, exhaust)
        if near == NOWHERE:
            return False
        _record_path(paths, near, far)
    return True


@kernel
def _find_augmenting_path(
    topology: Topology, paths: PathSearch, tail: int, head: int, exhaust: np.integer
) -> tuple[int, int]:
    """Search for one more path, and return the link at which the sides met, or NOWHERE twice.

    The first path may be rerouted: a side that comes upon it may go on from any earlier node of it.
    """
    nodes, _, degree, links, _, _ = topology
    side, parent, queue, reached, exhausted, articulation, path_nodes, position, path_size, most_reached = paths

    # Forget the last search, and start each side at its end.
    for direction in (OUT, IN):
        for i in range(reached[direction]):
            side[queue[direction, i]] = NOWHERE
    for direction, end in ((OUT, tail), (IN, head)):
        side[end] = direction
        parent[end] = NOWHERE
        queue[direction, 0] = end
        reached[direction] = 1
        exhausted[direction] = False
        articulation[direction] = NOWHERE
    if path_size[0] > 0:
        articulation[OUT] = path_nodes[1]
        articulation[IN] = path_nodes[path_size[0] - 2]

    expanded_out = expanded_in = 0
    while reached[OUT] + reached[IN] <= most_reached:
        # The sides take turns, for as long as both have nodes to expand.
        if exhausted[OUT] or (not exhausted[IN] and expanded_in < expanded_out):
            direction = IN
            expanded_in += 1
            expanded = expanded_in
        else:
            direction = OUT
            expanded_out += 1
            expanded = expanded_out
        node = queue[direction, expanded - 1]
        opposite = 1 - direction
        onward = 1 if direction == OUT else -1  # along the first path

        for k in range(nodes[node].first, nodes[node].first + degree[direction, node]):
            other = links[direction, k]
            if side[other] == opposite:
                if parent[node] != NOWHERE or parent[other] != NOWHERE:  # else it is the link itself
                    return (node, other) if direction == OUT else (other, node)
                continue
            while side[other] == NOWHERE and other != articulation[direction]:
                new = other
                if position[other] != NOWHERE:  # on the first path: take in the nodes before it, one at a time
                    new = articulation[direction]
                    articulation[direction] = path_nodes[position[new] + onward]
                side[new] = direction
                parent[new] = node
                queue[direction, reached[direction]] = new
                reached[direction] += 1

        exhausted[direction] = expanded == reached[direction]
        if exhausted[direction]:
            needs_tail_side = exhaust != EITHER_SIDE and not exhausted[OUT]
            needs_head_side = exhaust == BOTH_SIDES and not exhausted[IN]
            if not (needs_tail_side or needs_head_side):
                break
    return NOWHERE, NOWHERE


@kernel
def _record_path(paths: PathSearch, near: int, far: int) -> None:
    """Append to `path_nodes` the new nodes from the tail to `near`, and from `far` to the head."""
    parent = paths.parent
    path_nodes = paths.path_nodes
    position = paths.position
    begin = end = paths.path_size[0]
    for direction, node in ((OUT, near), (IN, far)):
        while node != NOWHERE:
            if position[node] == NOWHERE:
                path_nodes[end] = node
                end += 1
            node = parent[node]
        if direction == OUT:  # the parents led back to the tail, so turn this half round
            for i in range((end - begin) // 2):
                path_nodes[begin + i], path_nodes[end - 1 - i] = path_nodes[end - 1 - i], path_nodes[begin + i]

    for i in range(begin, end):
        position[path_nodes[i]] = i
    paths.path_size[0] = end
