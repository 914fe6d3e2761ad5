"""Places for jammers that cut the most contacts, where links are discs."""

from typing import NamedTuple

import numpy as np

from manetlab.planners.attack.greedy import iterated_greedy, merged_contacts
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import (
    DiscModel,
    jamming_energy,
    jamming_radius,
    link_range,
    range_shares,
    received,
    within,
)
from manetlab.scenarios.links.topology import Topology
from manetlab.scenarios.world import World

_ROUNDS = 150
_WORK = 5_000_000  # spots and links to look at, in one batch of candidates
_SPREADS = (0.7, 0.7, 0.2, 0.05)  # of each batch in turn, in jamming radii


class Targets(NamedTuple):
    """A plan's contacts, with those that repeat merged. A spot is a radio's place and range, and the jamming there."""

    model: DiscModel
    xy: Array  # (spots, 2)
    ranges: Array  # (spots,)
    energy: Array  # (spots,)
    links: Array  # (links, 2): pairs of spots
    squared: Array  # (links,): their squared lengths
    contacts: Array  # (links,): how often each occurs


def costliest_jammers(world: World, routes: Array, count: int, power: float, search: Search) -> tuple[Array, int]:
    """Return the positions, and all the contacts as a bound. Jammers' powers add up."""
    targets = targets_of(world, routes)
    total = int(targets.contacts.sum())
    centre = np.reshape(world.space.box, (2, 2)).mean(0)

    def add(positions: Array) -> tuple[Array, int]:
        added = jamming_energy(targets.xy, positions, np.full(len(positions), power), targets.model.jamming_exponent)
        return _best_addition(targets._replace(energy=targets.energy + added), power, world, search.rng)

    return iterated_greedy(np.tile(centre, (count, 1)), add, total, _ROUNDS, search), total


def targets_of(world: World, routes: Array) -> Targets:
    def describe(topology: Topology) -> Array:
        return np.column_stack([topology.now.xy, topology.jamming, topology.now.ranges])

    distinct, merged, contacts = merged_contacts(world, routes, describe)
    xy = distinct[:, :2].copy()
    energy, ranges = distinct[:, 2:].T.copy()
    squared = ((xy[merged[:, 0]] - xy[merged[:, 1]]) ** 2).sum(1)
    return Targets(world.discs, xy, ranges, energy, merged, squared, contacts)


def _best_addition(targets: Targets, power: float, world: World, rng: np.random.Generator) -> tuple[Array, int]:
    """Try places on and around the contacts that are left, and close in on the best."""
    batch = int(np.clip(_WORK // (len(targets.xy) + len(targets.links)), 8, 200))
    radius = jamming_radius(targets.model, power)
    low, high = np.reshape(world.space.box, (2, 2))
    weights = targets.contacts * _surviving(targets, targets.energy) + 1e-9  # never all 0
    chosen = rng.choice(len(weights), batch, p=weights / weights.sum())
    centres = targets.xy[targets.links[chosen, rng.integers(0, 2, batch)]]
    for spread in _SPREADS:
        offsets = rng.normal(0, spread * radius, (batch, 2))
        offsets[0] = 0  # the best so far stays a candidate
        candidates = (centres + offsets).clip(low, high)
        cuts = contacts_cut(targets, candidates, power)
        centres = candidates[cuts.argmax()]
    return centres, int(cuts.max())


@kernel
def _surviving(targets: Targets, energy: Array) -> Array:
    """Whether each link is still up under this (spots,) jamming."""
    shares = range_shares(targets.model, energy)
    survives = np.empty(len(targets.links), np.bool_)
    for link in range(len(survives)):
        one, other = targets.links[link, 0], targets.links[link, 1]
        reach = link_range(targets.ranges[one], shares[one], targets.ranges[other], shares[other])
        survives[link] = within(targets.squared[link], reach)
    return survives


@kernel
def contacts_cut(targets: Targets, candidates: Array, power: float) -> Array:
    """Return the contacts that are cut, in all, with one more jammer at each of the (candidates, 2)."""
    cuts = np.zeros(len(candidates), np.int64)
    energy = np.empty(len(targets.xy))
    for candidate in range(len(candidates)):
        x, y = candidates[candidate, 0], candidates[candidate, 1]
        for spot in range(len(energy)):
            squared = (targets.xy[spot, 0] - x) ** 2 + (targets.xy[spot, 1] - y) ** 2
            energy[spot] = targets.energy[spot] + received(power, squared, targets.model.jamming_exponent)
        survives = _surviving(targets, energy)
        for link in range(len(survives)):
            cuts[candidate] += targets.contacts[link] * (not survives[link])  # no branch, so that it is vectorised
    return cuts
