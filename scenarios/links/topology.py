"""The links among radios at one moment."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency, components, neighbours_of
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import (
    DiscModel,
    is_jammed,
    jamming_energy,
    link_range,
    range_shares,
    squared_distance,
    within,
)
from manetlab.scenarios.links.fading import NO_FADING, Fading, stretch
from manetlab.scenarios.links.pairs import Near, pairs_in_range


class Snapshot(NamedTuple):
    """The radios and the jammers at one step."""

    xy: Array  # (radios, 2)
    ranges: Array  # (radios,)
    alive: Array  # (radios,)
    jammer_xy: Array  # (jammers, 2)
    jammer_powers: Array  # (jammers,): 0 for one that is off


class Topology:
    """Who is jammed, in range and linked. Radios are numbered, and a dead one is in nobody's range."""

    def __init__(self, model: DiscModel, now: Snapshot, fading: Fading = NO_FADING) -> None:
        self.model = model
        self.now = now
        self.fading = fading
        self.count = len(now.xy)
        self.jamming = jamming_energy(now.xy, now.jammer_xy, now.jammer_powers, model.jamming_exponent)
        self.jammed = is_jammed(model, self.jamming)
        self.near = pairs_in_range(now.xy, now.ranges, now.alive, fading)

    @cached_property
    def shares(self) -> Array:
        """Of a sender's range, within which each radio decodes it."""
        return range_shares(self.model, self.jamming)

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
        order, pairs = self.near
        if self.model.sinr:
            survives = _survive_jamming(self.now.xy, self.now.ranges, self.shares, self.fading, self.in_range)
            return Near(order, pairs[survives])
        # On the unit disk every share is 0 or 1, so no distance needs measuring again.
        return Near(order, _pairs_without(pairs, self.jammed.take(order))) if self.jammed.any() else self.near


@kernel
def _survive_jamming(xy: Array, ranges: Array, shares: Array, fading: Fading, pairs: Array) -> Array:
    """Whether each of the (pairs, 2) in range is a link. `xy`, `ranges` and `shares` have a row for each radio."""
    survives = np.empty(len(pairs), np.bool_)
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        factor = stretch(fading, np.int64(one), np.int64(other))  # type: ignore[arg-type]
        reach = link_range(ranges[one] * factor, shares[one], ranges[other] * factor, shares[other])
        survives[k] = within(squared_distance(xy, one, other), reach)
    return survives


@kernel
def _pairs_without(pairs: Array, excluded: Array) -> Array:
    """Keep those of the (pairs, 2) that have neither end among the (radios,) `excluded`."""
    kept = np.empty_like(pairs)
    count = 0
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        kept[count, 0], kept[count, 1] = one, other
        count += not (excluded[one] | excluded[other])
    return kept[:count]
