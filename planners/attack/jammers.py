"""Places for jammers, always on, that cut the most contacts: take some out, put them back greedily, and repeat."""

import math
from typing import NamedTuple

import numpy as np

from manetlab.planners.routing.check import planned_links
from manetlab.planners.search.control import Search
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.geometry import NEAREST, jamming_energy
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.world import World

_ROUNDS = 150
_MOST_CONTACTS = 20_000_000
_WORK = 5_000_000  # spots and links to look at, in one batch of candidates
_SPREADS = (0.7, 0.7, 0.2, 0.05)  # of each batch in turn, in jamming radii


class Targets(NamedTuple):
    """A plan's contacts, with those that repeat merged. A spot is a place and the jamming that is there already."""

    xy: Array  # of each spot
    energy: Array
    links: Array  # pairs of spots
    contacts: Array  # of each link
    threshold: float


def costliest_jammers(world: World, routes: Array, count: int, power: float, search: Search) -> tuple[Array, int]:
    """Return the positions, and all the contacts as a bound. Jammers' powers add up."""
    targets, rng = targets_of(world, routes), search.rng
    total = int(targets.contacts.sum())
    best, most = np.tile(np.reshape(world.space.box, (2, 2)).mean(0), (count, 1)), 0
    for done in search.rounds(_ROUNDS) if total else ():
        moved = rng.integers(1, min(count, 3) + 1) if done else count
        positions = rng.permutation(best)[moved:]
        for _ in range(moved):
            energy = targets.energy + jamming_energy(targets.xy, positions, np.full(len(positions), power))
            position, cut = _best_addition(targets._replace(energy=energy), power, world, rng)
            positions = np.vstack([positions, position])
        if cut >= most:
            best, most = positions, cut
            search.report(most)
        if most == total:
            break
    return best, total


def targets_of(world: World, routes: Array) -> Targets:
    jamming, spots, links, first, total = world.jamming, [], [], 0, 0
    for step, pairs in enumerate(planned_links(world, routes)):
        agents, ends = np.unique(pairs.ravel(), return_inverse=True)
        xy = world.space.positions(routes[agents, step])
        energy = jamming_energy(xy, jamming.positions[step, jamming.known], jamming.powers[step, jamming.known])
        spots.append(np.column_stack([xy, energy]))
        links.append(first + ends.reshape(-1, 2))
        first, total = first + len(agents), total + len(pairs)
        limits.require_at_most(total, _MOST_CONTACTS, "or more contacts", "stress a smaller team or a shorter horizon")
    distinct, spot_of = np.unique(np.concatenate(spots), axis=0, return_inverse=True)
    ends = np.sort(spot_of.ravel()[np.concatenate(links)], axis=1)
    codes, contacts = np.unique(ends[:, 0] * len(distinct) + ends[:, 1], return_counts=True)
    merged = np.column_stack(np.divmod(codes, len(distinct)))
    return Targets(distinct[:, :2].copy(), distinct[:, 2].copy(), merged, contacts, jamming.threshold)


def _best_addition(targets: Targets, power: float, world: World, rng: np.random.Generator) -> tuple[Array, int]:
    """Try places on and around the contacts that are left, and close in on the best."""
    batch = int(np.clip(_WORK // (len(targets.xy) + len(targets.links)), 8, 200))
    radius, box = math.sqrt(power / targets.threshold), np.reshape(world.space.box, (2, 2))
    left = targets.contacts * (targets.energy[targets.links].max(1) < targets.threshold) + 1e-9
    ends = targets.links[rng.choice(len(left), batch, p=left / left.sum()), rng.integers(0, 2, batch)]
    centres = targets.xy[ends]
    for spread in _SPREADS:
        offsets = rng.normal(0, spread * radius, (batch, 2))
        offsets[0] = 0
        candidates = (centres + offsets).clip(*box)
        cuts = contacts_cut(targets, candidates, power)
        centres = candidates[cuts.argmax()]
    return centres, int(cuts.max())


@kernel
def contacts_cut(targets: Targets, candidates: Array, power: float) -> Array:
    """Return the contacts that are cut, in all, with one more jammer at each candidate."""
    cuts, jammed = np.zeros(len(candidates), np.int64), np.empty(len(targets.xy), np.bool_)
    for candidate in range(len(candidates)):
        x, y = candidates[candidate, 0], candidates[candidate, 1]
        for spot in range(len(jammed)):
            squared = max((targets.xy[spot, 0] - x) ** 2 + (targets.xy[spot, 1] - y) ** 2, NEAREST)
            jammed[spot] = targets.energy[spot] + power / squared >= targets.threshold
        cut = 0
        for link in range(len(targets.links)):
            cut += targets.contacts[link] * (jammed[targets.links[link, 0]] | jammed[targets.links[link, 1]])
        cuts[candidate] = cut
    return cuts
