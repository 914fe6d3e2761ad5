"""Routing along the fewest hops of the current links."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.sim.network.packet import Packet
from manetlab.sim.network.router import Router


class ShortestPath(Router):
    """A packet with no path to its destination waits where it is."""

    def begin_step(self) -> None:
        self._trees: dict[int, Array] = {}

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        assert packet.destination is not None
        if packet.destination not in self._trees:
            self._trees[packet.destination] = tree_towards(self.mission.air.neighbours, packet.destination)
        hop = int(self._trees[packet.destination][holder])
        return None if hop < 0 else hop


@kernel
def tree_towards(links: Adjacency, root: int) -> Array:
    """Return each agent's next hop on a shortest path to the root, or -1."""
    toward, queue = np.full(len(links.start) - 1, -1, np.int32), np.empty(len(links.start) - 1, np.int32)
    toward[root] = queue[0] = root
    done, end = 0, 1
    while done < end:
        for other in links.to[links.start[queue[done]] : links.start[queue[done] + 1]]:
            if toward[other] < 0:
                toward[other], queue[end] = queue[done], other
                end += 1
        done += 1
    return toward
