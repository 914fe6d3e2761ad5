"""The links among radios at one moment, under either law."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency, components, neighbours_of
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.budget import LinkBudget
from manetlab.scenarios.links.discs import DiscModel
from manetlab.scenarios.links.fading import Fading
from manetlab.scenarios.links.pairs import Near


class Snapshot(NamedTuple):
    """The radios and the jammers at one step."""

    xy: Array  # (radios, 2)
    ranges: Array  # (radios,); under a link budget only a cap, and infinite where there is none
    alive: Array  # (radios,)
    jammer_xy: Array  # (jammers, 2)
    jammer_powers: Array  # (jammers,): 0 for one that is off


class Topology(ABC):
    """Who is jammed, in range and linked. Radios are numbered, and a dead one is in nobody's range.

    Two radios are *in range* if they would be linked but for the jammers.
    """

    model: DiscModel | LinkBudget
    now: Snapshot
    fading: Fading
    count: int
    jamming: Array  # at each radio, in the law's own units
    jammed: Array
    near: Near  # the pairs in range

    @abstractmethod
    def jamming_from(self, jammer_xy: Array, jammer_powers: Array) -> Array:
        """What `jamming` would be if the jammers had these places and powers."""

    @abstractmethod
    def jams(self, jamming: Array) -> Array:
        """What `jammed` would be under this jamming."""

    @abstractmethod
    def _survivors(self) -> Near:
        """The pairs in range that the jamming leaves linked."""

    def jammed_beyond(self, expected: Array) -> Array:
        """Whether each radio is jammed in a way that this jamming does not explain."""
        return self.jammed & ~self.jams(expected)

    @cached_property
    def in_range(self) -> Array:
        """Each pair in range once, jammed or not, in no fixed order."""
        return self.near.numbered()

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
        sizes = np.bincount(components(len(self.near.order), self._linked.pairs))
        return sizes[sizes > 0]

    @cached_property
    def connected_pairs(self) -> int:
        """The pairs that a path of links joins."""
        return int(self.group_sizes @ (self.group_sizes - 1)) // 2

    @cached_property
    def neighbours(self) -> Adjacency:
        """Who is linked to each radio."""
        return neighbours_of(self.count, self.links)

    @cached_property
    def audience(self) -> Adjacency:
        """Who is in range of each radio, jammed or not."""
        return neighbours_of(self.count, self.in_range)

    @cached_property
    def groups(self) -> Array:
        """For each radio, the lowest-numbered one in its component."""
        return components(self.count, self.links)

    @cached_property
    def _linked(self) -> Near:
        return self._survivors()
