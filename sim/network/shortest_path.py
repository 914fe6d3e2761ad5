"""Routing along the fewest hops of the current links."""

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.sim.network.packet import Packet
from manetlab.sim.network.router import Router

NO_PATH = -1


class ShortestPath(Router):
    """A packet with no path to its destination waits where it is."""

    def begin_step(self) -> None:
        self._trees: dict[int, Array] = {}  # by destination

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        assert packet.destination is not None
        if packet.destination not in self._trees:
            self._trees[packet.destination] = tree_towards(self.mission.air.neighbours, packet.destination)
        hop = int(self._trees[packet.destination][holder])
        return None if hop == NO_PATH else hop


@kernel
def tree_towards(links: Adjacency, root: int) -> Array:
    """Breadth-first search. Return the (agents,) next hops on a shortest path to the root, or NO_PATH."""
    agents = len(links.start) - 1
    next_hop = np.full(agents, NO_PATH, np.int32)
    next_hop[root] = root
    queue = np.empty(agents, np.int32)
    queue[0] = root
    head, tail = 0, 1
    while head < tail:
        agent = queue[head]
        head += 1
        for neighbour in links.to[links.start[agent] : links.start[agent + 1]]:
            if next_hop[neighbour] == NO_PATH:
                next_hop[neighbour] = agent
                queue[tail] = neighbour
                tail += 1
    return next_hop
