"""The base of every routing rule."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from manetlab.sim.network.packet import Packet

if TYPE_CHECKING:  # agents need Mesa, which checking a scenario must not wait for
    from manetlab.sim.agent import MissionState


class Router(ABC):
    """Decides for all agents, which it knows by number. `mission.members[number]` is the agent itself."""

    EVERYONE: ClassVar[int] = -1
    stores: ClassVar[bool] = False  # whether a sender keeps its copy, until that expires or its room is needed

    def __init__(self, mission: "MissionState") -> None:
        self.mission = mission

    def begin_step(self) -> None:  # noqa: B027 (optional)
        """Called once a step, when the links are known and before any burst."""

    @abstractmethod
    def next_hop(self, holder: int, packet: Packet) -> int | None:
        """Return the agent to send the packet to in this slot, or `EVERYONE` in range, or None to hold it."""

    def relays(self, receiver: int, packet: Packet) -> bool:
        """Whether an agent queues a packet that was sent to everyone, on first hearing it."""
        return True

    def neighbours(self, agent: int) -> list[int]:
        """The agents that this one is linked to now."""
        start, to = self.mission.air.neighbours
        return to[start[agent] : start[agent + 1]].tolist()
