"""A packet, the copies of it that agents hold, and what became of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from manetlab.sim.results.contents import OUTCOMES


@dataclass(eq=False, slots=True)
class Packet:
    """Agents are given by number."""

    number: int
    flow: int
    source: int
    destination: int | None  # None for a broadcast
    born: int
    seen: set[int] = field(default_factory=set)  # every agent that has had it
    copies: int = 0  # in queues now
    arrivals: dict[int, tuple[int, float]] = field(default_factory=dict)  # the hops and latency to each addressee
    misses: dict[int, str] = field(default_factory=dict)  # why a burst last failed to reach an addressee
    loss: str = "unreached"  # why a copy was last dropped

    def is_for(self, agent: int, team_size: int) -> bool:
        return agent == self.destination or (self.destination is None and self.source != agent < team_size)

    def parcels(self, team_size: int) -> Iterator[tuple]:
        """Yield a PARCEL record for each addressee."""
        for agent in range(team_size) if self.destination is None else [self.destination]:
            if agent != self.source:
                hops, latency = self.arrivals.get(agent, (0, math.nan))
                outcome = "delivered" if hops else "queued" if self.copies else self.misses.get(agent, self.loss)
                yield self.number, self.flow, self.source, agent, self.born, hops, latency, OUTCOMES.index(outcome)


@dataclass(eq=False, slots=True)
class Copy:
    """A packet in one agent's queue."""

    packet: Packet
    hops: int = 0
    failures: int = 0
