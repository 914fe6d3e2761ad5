"""The GRASP of Commander, Butenko and Pardalos (dissertation, section 7.4.2).

It builds slots, then merges the two smallest for as long as swaps can remove the collisions.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.construction import build_slots, fill_at_random
from manetlab.planners.tdma.problem import ScheduleProblem, table_of
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_ALPHA = 0.1
_MOST_FAILURES = 30  # colliding stations drawn in a row that no swap helps
_NO_PARTNER = -1


def grasp(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    for _ in search.rounds(default=problem.default_rounds(2000)):
        yield Found(construct_and_improve(problem, _ALPHA, search))


def construct_and_improve(problem: ScheduleProblem, alpha: float, search: Search) -> Array:
    """One iteration: the construction phase, the local search on the frame, and then as many bursts as fit."""
    slot_of = build_slots(problem, alpha, tries=1, search=search)
    frame = slot_of.max() + 1
    while frame > len(problem.clique) and not search.expired:
        largest_first = np.argsort(-np.bincount(slot_of), kind="stable")
        rank_of_slot = np.argsort(largest_first)
        merged = np.minimum(rank_of_slot[slot_of], frame - 2)  # the last slot joins the one before
        if not _remove_collisions(problem.conflicts, merged, frame - 1, search.rng):
            break
        slot_of = merged
        frame = slot_of.max() + 1
    return fill_at_random(problem, table_of(slot_of), search.rng)


@kernel
def _remove_collisions(conflicts: Adjacency, slot_of: Array, frame: int, rng: Generator) -> bool:
    """Change the (stations,) slots of colliding stations while that helps, and say whether no collision is left."""
    start, to = conflicts
    count = len(slot_of)
    collisions = np.full((count, frame), 0)  # that each station would have in each slot
    for station in range(count):
        for other in to[start[station] : start[station + 1]]:
            collisions[other, slot_of[station]] += 1

    colliding = np.full(count, 0)
    failures = 0
    while failures < _MOST_FAILURES:
        found = 0
        for station in range(count):
            if collisions[station, slot_of[station]] > 0:
                colliding[found] = station
                found += 1
        if found == 0:
            return True

        station = colliding[below(rng, found)]
        if _swap(conflicts, slot_of, collisions, station):
            failures = 0
        else:
            failures += 1
    return False


@kernel
def _swap(conflicts: Adjacency, slot_of: Array, collisions: Array, station: int) -> bool:
    """Make the best swap of slots between `station` and another, or the best move of it alone, if that helps.

    The (stations,) slots and the (stations, slots) collisions are kept in step.
    """
    start, to = conflicts
    own_slot = slot_of[station]
    mutual = np.full(len(slot_of), 0)  # 1 for those that conflict with the station
    for other in to[start[station] : start[station + 1]]:
        mutual[other] = 1

    best_change = 0
    best_slot = own_slot
    partner = _NO_PARTNER
    for other in range(len(slot_of)):
        slot = slot_of[other]
        if_moved = collisions[station, slot] - collisions[station, own_slot]
        # Two that conflict each count the other in the slot that it is about to leave.
        if_swapped = if_moved + collisions[other, own_slot] - collisions[other, slot] - 2 * mutual[other]
        change = min(if_moved, if_swapped)
        if slot != own_slot and change < best_change:
            best_change = change
            best_slot = slot
            partner = other if if_swapped < if_moved else _NO_PARTNER
    if best_change == 0:
        return False

    for moved, slot in ((station, best_slot), (partner, own_slot)):
        if moved != _NO_PARTNER:
            for other in to[start[moved] : start[moved + 1]]:
                collisions[other, slot_of[moved]] -= 1
                collisions[other, slot] += 1
            slot_of[moved] = slot
    return True
