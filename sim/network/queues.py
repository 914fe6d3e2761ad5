"""The packets that each agent holds."""

from collections import defaultdict
from collections.abc import Callable

from manetlab.sim.network.packet import Copy, Packet


class Queues:
    """First in, first out. A full queue gives up its oldest stored copy, or else refuses the new one."""

    def __init__(self, room: int, is_stored: Callable[[Packet], bool]) -> None:
        self.room, self.is_stored = room, is_stored
        self.held: dict[int, list[Copy]] = defaultdict(list)  # only the agents that hold something

    def __len__(self) -> int:
        return sum(map(len, self.held.values()))

    def add(self, agent: int, copy: Copy) -> None:
        queue = self.held[agent]
        if len(queue) == self.room:
            stored = [other for other in queue if self.is_stored(other.packet)]
            if not stored:
                copy.packet.loss = "overflow"
                return
            self.remove(agent, min(stored, key=lambda other: other.packet.number), "overflow")
        self.held[agent].append(copy)
        copy.packet.copies += 1

    def remove(self, agent: int, copy: Copy, loss: str | None = None) -> None:
        """Take a copy out, because it was passed on or for the named cause."""
        self.held[agent].remove(copy)
        if not self.held[agent]:
            del self.held[agent]
        copy.packet.copies -= 1
        copy.packet.loss = loss or copy.packet.loss

    def move_to_back(self, agent: int, copy: Copy) -> None:
        self.held[agent].remove(copy)
        self.held[agent].append(copy)
