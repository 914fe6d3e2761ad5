"""What every channel model gives for one step."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.geometry import NEAREST, Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.pairs import Fading, Near, components, neighbours_of, pairs_in_range
from manetlab.scenarios.spec.radio import Radio
from manetlab.sim.channel.slots import Slots

FATES = ("delivered", "direct", "hidden", "jammed")
DELIVERED, DIRECT, HIDDEN, JAMMED = range(len(FATES))


class Snapshot(NamedTuple):
    """The radios and the jammers at one step."""

    xy: Array
    ranges: Array
    alive: Array
    jammer_xy: Array
    jammer_powers: Array


class Tally(NamedTuple):
    """What came of one frame."""

    fates: Array  # attempts, by fate
    sent: Array  # bursts, by agent
    received: Array  # bursts decoded, by agent

    @classmethod
    def empty(cls, agents: int) -> "Tally":
        return cls(np.zeros(len(FATES), np.int64), np.zeros(agents, np.int64), np.zeros(agents, np.int64))

    def add(self, senders: Array, attempts: Array) -> None:
        """Count one slot."""
        self.fates[:] += np.bincount(attempts[:, 2], minlength=len(FATES))
        self.sent[senders] += 1
        np.add.at(self.received, attempts[attempts[:, 2] == DELIVERED, 1], 1)


class Air(ABC):
    """The channel during one step. Agents are numbered, and a dead radio is in nobody's range."""

    def __init__(self, radio: Radio, now: Snapshot, fading: Fading, jamming_exponent: float) -> None:
        self.radio, self.now, self.fading, self.count = radio, now, fading, len(now.xy)
        self.jamming = received_power(now.xy, now.jammer_xy, now.jammer_powers, jamming_exponent)
        self.jammed = self.jamming >= (radio.jam_threshold or math.inf)
        self._near = pairs_in_range(now.xy, now.ranges, now.alive, fading)

    @cached_property
    def in_range(self) -> Array:
        """Each pair in range once, jammed or not, in no fixed order."""
        return self._near.numbered()

    @cached_property
    def links(self) -> Array:
        """Each linked pair once, in no fixed order."""
        return self._linked.numbered()

    @property
    def contacts(self) -> int:
        return len(self._linked.pairs)

    @cached_property
    def group_sizes(self) -> Array:
        """The size of each component of the live radios."""
        sizes = np.bincount(components(len(self._near.order), self._linked.pairs))
        return sizes[sizes > 0]

    @cached_property
    def neighbours(self) -> Adjacency:
        """Who is linked to each agent."""
        return neighbours_of(self.count, self.links)

    @cached_property
    def audience(self) -> Adjacency:
        """Who is in range of each agent, jammed or not."""
        return neighbours_of(self.count, self.in_range)

    @cached_property
    def groups(self) -> Array:
        """For each agent, the lowest-numbered one in its component."""
        return components(self.count, self.links)

    @cached_property
    def _linked(self) -> Near:
        return Near(self._near.order, self._working_pairs())

    @abstractmethod
    def _working_pairs(self) -> Array:
        """Return the rows of `_near.pairs` that are links."""

    @abstractmethod
    def attempts(self, senders: Array) -> Array:
        """Return the rows (sender, receiver, fate) of a slot in which these agents send."""

    def broadcast(self, slots: Slots) -> Tally:
        """Run a frame in which every live agent sends in every slot that it holds."""
        tally = Tally.empty(self.count)
        for holders in slots.table().T:
            senders = np.flatnonzero(holders & self.now.alive)
            tally.add(senders, self.attempts(senders))
        return tally


@kernel
def received_power(xy: Array, sources: Array, powers: Array, exponent: float) -> Array:
    """Return the sum of power / distance ** exponent at each point."""
    total = np.zeros(len(xy))
    for source in range(len(powers)):
        for i in range(len(xy) if powers[source] else 0):
            squared = max((xy[i, 0] - sources[source, 0]) ** 2 + (xy[i, 1] - sources[source, 1]) ** 2, NEAREST)
            total[i] += powers[source] / (squared if exponent == 2 else squared ** (exponent / 2))
    return total


@kernel
def blank_attempts(audience: Adjacency, senders: Array) -> Array:
    """Return a row (sender, receiver, DELIVERED) for everyone in range of each sender."""
    count = 0
    for sender in senders:
        count += audience.start[sender + 1] - audience.start[sender]
    attempts, row = np.empty((count, 3), np.int64), 0
    for sender in senders:
        for k in range(audience.start[sender], audience.start[sender + 1]):
            attempts[row, 0], attempts[row, 1], attempts[row, 2] = sender, audience.to[k], DELIVERED
            row += 1
    return attempts
