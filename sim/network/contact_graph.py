"""Contact-graph routing: the earliest arrival over the links that the plan promises."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.sim.network.packet import Packet
from manetlab.sim.network.shortest_path import ShortestPath

if TYPE_CHECKING:
    from manetlab.sim.mission import Mission

STEP = 2**24  # a route costs its step of arrival times this, plus its hops
NEVER = 2**62


class ContactGraph(ShortestPath):
    """Hands a packet to the present neighbour with the best planned route, if that is no worse than carrying it.

    Routes count on one hop a step, which any order of slots allows. Where the plan offers none, a packet
    takes the shortest path of the current links.
    """

    def __init__(self, mission: "Mission") -> None:
        super().__init__(mission)
        self._costs: dict[int, Array] = {}

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        assert packet.destination is not None
        costs, neighbours = self._costs_to(packet.destination)[self.mission.tick + 1], self.neighbours(holder)
        if packet.destination in neighbours:
            return packet.destination
        best = min(neighbours, key=costs.__getitem__, default=holder)
        if costs[best] < costs[holder]:
            return best
        return super().next_hop(holder, packet) if costs[holder] == NEVER else None

    @cached_property
    def _planned_links(self) -> list[Array]:
        return [self.mission.forecast.air(step).links for step in range(self.mission.world.horizon)]

    def _costs_to(self, destination: int) -> Array:
        """The cost of the best route from each agent that holds a packet at the start of each step."""
        if destination not in self._costs:
            shape = (self.mission.world.horizon + 1, len(self.mission.ids))
            size, what = (len(self._costs) + 1) * shape[0] * shape[1], "agents times steps times destinations"
            limits.require_at_most(size, limits.AGENT_STEPS, what, "use contact-graph routing for fewer flows")
            self._costs[destination] = costs = np.full(shape, NEVER)
            for step, links in reversed(list(enumerate(self._planned_links))):
                costs[step + 1, destination] = step * STEP
                _step_back(links, costs[step + 1], costs[step])
        return self._costs[destination]


@kernel
def _step_back(links: Array, after: Array, before: Array) -> None:
    for agent in range(len(after)):
        before[agent] = after[agent]
    for k in range(len(links)):
        one, other = links[k, 0], links[k, 1]
        before[one] = min(before[one], after[other] + 1)
        before[other] = min(before[other], after[one] + 1)
