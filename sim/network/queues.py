"""The packets that each agent holds."""

from collections import defaultdict
from collections.abc import Callable

from manetlab.sim.network.packet import Copy, Packet


class Queues:
    """First in, first out. A full queue gives up its oldest stored copy, or else refuses the new one."""

    def __init__(self, capacity: int, is_stored: Callable[[Packet], bool]) -> None:
        self.capacity = capacity
        self.is_stored = is_stored  # whether a packet's router keeps it after sending
        self.held: dict[int, list[Copy]] = defaultdict(list)  # only the agents that hold something

    def __len__(self) -> int:
        return sum(map(len, self.held.values()))

    def add(self, agent: int, copy: Copy) -> None:
        queue = self.held[agent]
        if len(queue) == self.capacity:
            stored = [other for other in queue if self.is_stored(other.packet)]
            if not stored:
                copy.packet.loss = "overflow"
                return
            oldest = min(stored, key=lambda other: other.packet.number)
            self.drop(agent, oldest, "overflow")
        self.held[agent].append(copy)  # not `queue`, which `drop` forgets if that empties it
        copy.packet.copies += 1

    def remove(self, agent: int, copy: Copy) -> None:
        self.held[agent].remove(copy)
        if not self.held[agent]:
            del self.held[agent]
        copy.packet.copies -= 1

    def drop(self, agent: int, copy: Copy, cause: str) -> None:
        """Remove a copy that was lost, not passed on."""
        self.remove(agent, copy)
        copy.packet.loss = cause

    def move_to_back(self, agent: int, copy: Copy) -> None:
        self.held[agent].remove(copy)
        self.held[agent].append(copy)
