"""The GRASP of Commander, Butenko and Pardalos: build slots, then merge the two smallest while swaps can mend it."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.tdma.construction import build_slots, fill_at_random
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem, table_of
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_ALPHA = 0.1
_PATIENCE = 30  # colliding stations drawn in a row that no swap helps


def grasp(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    for _ in search.rounds(default=problem.default_rounds(2000)):
        yield Candidate(construct_and_improve(problem, _ALPHA, search))


def construct_and_improve(problem: ScheduleProblem, alpha: float, search: Search) -> Array:
    slot_of = build_slots(problem, alpha, 1, search)
    while slot_of.max() >= len(problem.clique) and not search.expired:
        by_size = np.argsort(np.argsort(-np.bincount(slot_of), kind="stable"))
        merged = np.minimum(by_size[slot_of], slot_of.max() - 1)
        if not _swap_apart(problem.conflicts, merged, slot_of.max(), search.rng):
            break
        slot_of = merged
    return fill_at_random(problem, table_of(slot_of), search.rng)


@kernel
def _swap_apart(conflicts: Adjacency, slot_of: Array, frame: int, rng: Generator) -> bool:
    """Move colliding stations while that lessens the collisions, and say whether none is left."""
    start, to = conflicts
    count = len(slot_of)
    clashes, colliding, failures = np.full((count, frame), 0), np.full(count, 0), 0
    for station in range(count):
        for other in to[start[station] : start[station + 1]]:
            clashes[other, slot_of[station]] += 1
    while failures < _PATIENCE:
        found = 0
        for station in range(count):
            colliding[found] = station
            found += clashes[station, slot_of[station]] > 0
        if found == 0:
            return True
        failures = 0 if _swap(conflicts, slot_of, clashes, colliding[below(rng, found)]) else failures + 1
    return False


@kernel
def _swap(conflicts: Adjacency, slot_of: Array, clashes: Array, station: int) -> bool:
    """Make the best swap of slots between `station` and another, or the best move of it alone, if that helps."""
    start, to = conflicts
    own, conflicting = slot_of[station], np.full(len(slot_of), 0)
    for other in to[start[station] : start[station + 1]]:
        conflicting[other] = 1
    least, best_slot, partner = 0, own, -1
    for other in range(len(slot_of)):
        slot = slot_of[other]
        alone = clashes[station, slot] - clashes[station, own]
        swapped = alone + clashes[other, own] - clashes[other, slot] - 2 * conflicting[other]
        if slot != own and min(alone, swapped) < least:
            least, best_slot, partner = min(alone, swapped), slot, other if swapped < alone else -1
    for moved, slot in ((station, best_slot), (partner, own)):
        if moved >= 0:
            for other in to[start[moved] : start[moved + 1]]:
                clashes[other, slot_of[moved]] -= 1
                clashes[other, slot] += 1
            slot_of[moved] = slot
    return least < 0
