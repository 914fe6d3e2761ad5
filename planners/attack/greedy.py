"""Places for jammers, always on, that cut the most contacts, by iterated greedy: take some out and put them back."""

from collections.abc import Callable

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.topology import Topology
from manetlab.scenarios.world import World

_MOST_MOVED = 3  # jammers taken out in a round
_MOST_CONTACTS = 20_000_000

# Given the (jammers, 2) that stay: a good place for one more, and the contacts that all of them then cut.
Addition = Callable[[Array], tuple[Array, int]]


def iterated_greedy(incumbent: Array, add: Addition, contacts: int, rounds: int, search: Search) -> Array:
    """Improve on these (jammers, 2), in so many `rounds` by default, or until all the plan's `contacts` are cut."""
    if not contacts:
        return incumbent
    count = len(incumbent)
    most_cut = 0
    for iteration in search.rounds(rounds):
        moved = count if iteration == 0 else search.rng.integers(1, min(count, _MOST_MOVED) + 1)
        positions = search.rng.permutation(incumbent)[moved:]
        for _ in range(moved):
            position, cut = add(positions)
            positions = np.vstack([positions, position])
        if cut >= most_cut:
            incumbent, most_cut = positions, cut
            search.report(most_cut)
        if most_cut == contacts:
            break
    return incumbent


def merged_contacts(world: World, routes: Array, describe: Callable[[Topology], Array]) -> tuple[Array, Array, Array]:
    """Return a plan's distinct spots, the (links, 2) between them, and how often each of those occurs.

    A spot is the row that `describe` gives a radio: all that its links depend on.
    """
    spots = []
    links = []
    spot_count = link_count = 0
    for topology in world.foreseen_topologies(routes):
        agents, ends = np.unique(topology.links.ravel(), return_inverse=True)
        spots.append(describe(topology)[agents])
        links.append(spot_count + ends.reshape(-1, 2))
        spot_count += len(agents)
        link_count += topology.contacts
        remedy = "stress a smaller team or a shorter horizon"
        limits.require_at_most(link_count, _MOST_CONTACTS, "or more contacts", remedy)

    distinct, spot_of = np.unique(np.concatenate(spots), axis=0, return_inverse=True)
    ends = np.sort(spot_of.ravel()[np.concatenate(links)], axis=1)
    # One number for each pair of spots makes the repeats quick to count.
    codes, contacts = np.unique(ends[:, 0] * len(distinct) + ends[:, 1], return_counts=True)
    return distinct, np.column_stack(np.divmod(codes, len(distinct))), contacts
