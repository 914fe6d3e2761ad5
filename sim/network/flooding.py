"""Rules that send to everyone in range."""

from manetlab.scenarios.core.kernels import Array
from manetlab.sim.network.packet import Packet
from manetlab.sim.network.router import Router


class Flooding(Router):
    """Each agent repeats each packet once."""

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        return self.EVERYONE


class Backbone(Flooding):
    """Flooding in which only a connected dominating set of the current links repeats."""

    _backbone: Array | None = None  # whether each agent is in it; chosen when a step first needs it

    def begin_step(self) -> None:
        self._backbone = None

    def relays(self, receiver: int, packet: Packet) -> bool:
        if self._backbone is None:
            from manetlab.planners.backbone.relays import choose_relays

            self._backbone = choose_relays(self.mission.air.neighbours)
        return bool(self._backbone[receiver])


class Epidemic(Router):
    """Store and forward: agents keep what they have heard, and repeat it whenever a neighbour has not had it."""

    stores = True

    def begin_step(self) -> None:
        self._neighbours: dict[int, set[int]] = {}

    def next_hop(self, holder: int, packet: Packet) -> int | None:
        if holder not in self._neighbours:
            self._neighbours[holder] = set(self.neighbours(holder))
        all_have_had_it = self._neighbours[holder] <= packet.seen
        return None if all_have_had_it else self.EVERYONE
