"""The randomised greedy steps that the combinatorial algorithm and both GRASPs share."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.tdma.first_fit import first_fit
from manetlab.planners.tdma.partial_schedule import new_board, take_free
from manetlab.planners.tdma.problem import ScheduleProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


def build_slots(problem: ScheduleProblem, alpha: float, tries: int, search: Search) -> Array:
    """Return each station's slot, by Laguna and Martí's colouring.

    Each slot is the one of `tries` drafts that leaves the fewest conflicts among the waiting stations.
    """
    slot_of, slot = np.full(len(problem), len(problem)), 0
    while (waiting := search.rng.permutation(np.flatnonzero(slot_of == len(problem)))).size:
        if search.expired:
            return first_fit(problem.links, np.argsort(slot_of, kind="stable"))
        drafts = (_draft_slot(problem.conflicts, waiting, alpha, search.rng) for _ in range(tries))
        slot_of[max(drafts, key=lambda draft: draft[1])[0]] = slot
        slot += 1
    return slot_of


def fill_at_random(problem: ScheduleProblem, table: Array, rng: Generator) -> Array:
    """Add bursts in a random order until none fits."""
    board = new_board(problem.conflicts, table)
    take_free(board, rng.permutation(np.flatnonzero(board.blockers.T == 0)))
    return board.table()


@kernel
def _draft_slot(conflicts: Adjacency, waiting: Array, alpha: float, rng: Generator) -> tuple[Array, int]:
    """Fill one slot, and return its stations with the number of conflicts that they take away.

    The first station is ranked by its conflicts with waiting stations, and the others by their conflicts
    with stations already shut out of the slot.
    """
    start, to = conflicts
    count = len(start) - 1
    admissible, degree, shut_out = np.full(count, False), np.full(count, 0), np.full(count, 0)
    for station in waiting:
        admissible[station] = True
        for other in to[start[station] : start[station + 1]]:
            degree[other] += 1
    candidates, members, size, removed = waiting.copy(), waiting.copy(), 0, 0
    while len(candidates):
        station = _draw_from_top(candidates, shut_out if size else degree, 1 - alpha, rng)
        members[size], admissible[station] = station, False
        size, removed = size + 1, removed + degree[station]
        for other in to[start[station] : start[station + 1]]:
            if admissible[other]:
                admissible[other] = False
                for beyond in to[start[other] : start[other + 1]]:
                    shut_out[beyond] += 1
        kept = 0
        for other in candidates:
            candidates[kept] = other
            kept += admissible[other]
        candidates = candidates[:kept]
    return members[:size], removed


@kernel
def _draw_from_top(candidates: Array, score: Array, share: float, rng: Generator) -> int:
    """Draw from the `share` of the candidates that have the highest scores."""
    level = 0
    for station in candidates:
        level = max(level, score[station])
    tally = np.full(level + 1, 0)
    for station in candidates:
        tally[score[station]] += 1
    rank = below(rng, max(int(share * len(candidates)), 1))
    while rank >= tally[level]:
        rank -= tally[level]
        level -= 1
    for station in candidates:
        rank -= score[station] == level
        if rank < 0:
            break
    return station
