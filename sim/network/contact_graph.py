"""Contact-graph routing: the earliest arrival over the links that the plan promises."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.sim.network.packet import Packet
from manetlab.sim.network.shortest_path import ShortestPath

if TYPE_CHECKING:
    from manetlab.sim.agent import MissionState

# A route costs its step of arrival times STEP_COST, plus its hops: the earliest wins, and then the shortest.
STEP_COST = 2**24
NO_ROUTE = 2**62


def require_small_cost_tables(destinations: int, agents: int, horizon: int) -> None:
    """Each destination takes a table with a cost for every agent and step."""
    cells = destinations * agents * (horizon + 1)
    remedy = "use contact-graph routing for fewer flows"
    limits.require_at_most(cells, limits.AGENT_STEPS, "agents times steps times destinations", remedy)


class ContactGraph(ShortestPath):
    """Hands a packet to the present neighbour with the best planned route, if that is better than carrying it.

    Routes count on one hop a step, which any order of slots allows. Where the plan offers none, a packet
    takes the shortest path of the current links.
    """

    def __init__(self, mission: "MissionState") -> None:
        super().__init__(mission)
        self._cost_tables: dict[int, Array] = {}  # by destination

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        assert packet.destination is not None
        neighbours = self.neighbours(holder)
        if packet.destination in neighbours:
            return packet.destination

        costs = self._costs_to(packet.destination)[self.mission.tick + 1]
        best = min(neighbours, key=costs.__getitem__, default=holder)
        if costs[best] < costs[holder]:
            return best
        if costs[holder] == NO_ROUTE:
            return super().next_hop(holder, packet)
        return None

    @cached_property
    def _contact_plan(self) -> list[Array]:
        """The planned links of each step."""
        return [self.mission.forecast.air(step).links for step in range(self.mission.world.horizon)]

    def _costs_to(self, destination: int) -> Array:
        """The (steps + 1, agents) cost of the best route, for a packet that an agent holds at the start of a step."""
        if destination not in self._cost_tables:
            horizon = self.mission.world.horizon
            agents = len(self.mission.ids)
            require_small_cost_tables(len(self._cost_tables) + 1, agents, horizon)
            costs = np.full((horizon + 1, agents), NO_ROUTE)
            for step in reversed(range(horizon)):
                costs[step + 1, destination] = step * STEP_COST
                _relax_contacts(self._contact_plan[step], costs[step + 1], costs[step])
            self._cost_tables[destination] = costs
        return self._cost_tables[destination]


@kernel
def _relax_contacts(links: Array, after: Array, before: Array) -> None:
    """Fill in the (agents,) costs `before` a step from those `after` it: carry, or cross one of its (links, 2)."""
    for agent in range(len(after)):
        before[agent] = after[agent]
    for k in range(len(links)):
        one, other = links[k, 0], links[k, 1]
        before[one] = min(before[one], after[other] + 1)
        before[other] = min(before[other], after[one] + 1)
