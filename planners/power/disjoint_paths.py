"""Whether a link can be spared: it can if two paths with no node in common join its ends without it.

The search grows from both ends, so it stays local: it ends when the two sides meet, or when the smaller
side of a cut runs out. The same test serves directed and undirected links.
"""

from typing import NamedTuple

import numpy as np

from manetlab.planners.power.topology import IN, OUT, Topology
from manetlab.scenarios.core.kernels import Array, kernel

NOWHERE = -1
# The sides that a failing search must explore to the end. Numba would compile anew for each plain int.
EITHER_SIDE, TAIL_SIDE, BOTH_SIDES = np.arange(3)


class Walk(NamedTuple):
    """The workspace of the search, and what it found. Side OUT grows from the tail, and side IN from the head."""

    side: Array  # the side that reached each node
    parent: Array
    queue: Array  # by side, the nodes reached
    reached: Array  # by side, how many
    closed: Array  # by side, whether it ran out of nodes
    gate: Array  # by side, the cut node that closed it
    trail: Array  # the nodes of the first path in order, then the other nodes of the second
    place: Array  # of each node in the trail
    length: Array  # of the trail
    patience: int  # the nodes reached at which the search gives up


def new_walk(count: int, patience: int | None = None) -> Walk:
    def ints(*shape: int, fill: int = 0) -> Array:
        return np.full(shape, fill, np.int64)

    return Walk(
        side=ints(count, fill=NOWHERE),
        parent=ints(count),
        queue=ints(2, count),
        reached=ints(2),
        closed=np.zeros(2, np.bool_),
        gate=ints(2),
        trail=ints(count),
        place=ints(count, fill=NOWHERE),
        length=ints(1),
        patience=count if patience is None else patience,
    )


@kernel
def has_detours(topology: Topology, walk: Walk, tail: int, head: int, must_close: np.integer) -> bool:
    """Look for the two paths. If there are not two, the sides in `must_close` are left closed, showing the cut."""
    for i in range(walk.length[0]):
        walk.place[walk.trail[i]] = NOWHERE
    walk.length[0] = 0
    for _ in range(2):
        near, far = _meet(topology, walk, tail, head, must_close)
        if near == NOWHERE:
            return False
        _extend_trail(walk, near, far)
    return True


@kernel
def _meet(topology: Topology, walk: Walk, tail: int, head: int, must_close: np.integer) -> tuple[int, int]:
    """Search for one more path, and return the link at which the sides met.

    The path in the trail may be rerouted: a side that comes upon it may go on from any earlier node of it.
    """
    nodes, degree, links = topology.nodes, topology.degree, topology.links
    side, parent, queue, reached, closed, gate, trail, place, length, patience = walk
    for way in (OUT, IN):
        for i in range(reached[way]):
            side[queue[way, i]] = NOWHERE
    for way, end in ((OUT, tail), (IN, head)):
        side[end], parent[end], queue[way, 0], reached[way], closed[way] = way, NOWHERE, end, 1, False
        gate[way] = trail[1 if way == OUT else length[0] - 2] if length[0] else NOWHERE
    done_out = done_in = 0
    while reached[OUT] + reached[IN] <= patience:
        way = IN if closed[OUT] or (not closed[IN] and done_in < done_out) else OUT
        node = queue[way, done_out if way == OUT else done_in]
        done_out, done_in = done_out + (way == OUT), done_in + (way == IN)
        onward = 1 if way == OUT else -1
        for k in range(nodes[node].first, nodes[node].first + degree[way, node]):
            other = links[way, k]
            if side[other] == 1 - way:
                if parent[node] != NOWHERE or parent[other] != NOWHERE:  # else it is the link itself
                    return (node, other) if way == OUT else (other, node)
                continue
            while side[other] == NOWHERE and other != gate[way]:
                new = other
                if place[other] != NOWHERE:
                    new, gate[way] = gate[way], trail[place[gate[way]] + onward]
                side[new], parent[new], queue[way, reached[way]] = way, node, new
                reached[way] += 1
        closed[way] = (done_out if way == OUT else done_in) == reached[way]
        if closed[way] and (must_close == EITHER_SIDE or closed[OUT]) and (must_close != BOTH_SIDES or closed[IN]):
            break
    return NOWHERE, NOWHERE


@kernel
def _extend_trail(walk: Walk, near: int, far: int) -> None:
    """Append the new nodes from the tail to `near`, and from `far` to the head."""
    parent, trail, place = walk.parent, walk.trail, walk.place
    begin = end = walk.length[0]
    for way, node in ((OUT, near), (IN, far)):
        while node != NOWHERE:
            if place[node] == NOWHERE:
                trail[end] = node
                end += 1
            node = parent[node]
        if way == OUT:
            for i in range((end - begin) // 2):
                trail[begin + i], trail[end - 1 - i] = trail[end - 1 - i], trail[begin + i]
    for i in range(begin, end):
        place[trail[i]] = i
    walk.length[0] = end
