"""The randomised greedy steps that the combinatorial algorithm and both GRASPs share (dissertation, section 7.4.1)."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.tdma.first_fit import first_fit
from manetlab.planners.tdma.partial_schedule import add_free_bursts, partial_schedule
from manetlab.planners.tdma.problem import ScheduleProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


def build_slots(problem: ScheduleProblem, alpha: float, tries: int, search: Search) -> Array:
    """Return each station's slot, by Laguna and Martí's colouring.

    Each slot is the one of `tries` independent sets that leaves the fewest conflicts among the waiting stations.
    """
    no_slot = len(problem)  # sorts after every slot
    slot_of = np.full(len(problem), no_slot)
    slot = 0
    while (slot_of == no_slot).any():
        waiting = search.rng.permutation(np.flatnonzero(slot_of == no_slot))
        if search.expired:
            return first_fit(problem.links, np.argsort(slot_of, kind="stable"))

        most_removed = -1
        for _ in range(tries):
            members, removed = _independent_set(problem.conflicts, waiting, alpha, search.rng)
            if removed > most_removed:
                most_removed = removed
                best_members = members
        slot_of[best_members] = slot
        slot += 1
    return slot_of


def fill_at_random(problem: ScheduleProblem, table: Array, rng: Generator) -> Array:
    """Add bursts in a random order until none fits."""
    schedule = partial_schedule(problem.conflicts, table)
    unblocked = np.flatnonzero(schedule.blockers.T == 0)
    add_free_bursts(schedule, rng.permutation(unblocked))
    return schedule.table()


@kernel
def _independent_set(conflicts: Adjacency, waiting: Array, alpha: float, rng: Generator) -> tuple[Array, int]:
    """Fill one slot from the (waiting,) stations. Return its stations, and the number of conflicts that they remove.

    The first station is ranked by its conflicts with waiting stations, and the others by their conflicts
    with inadmissible ones: those already shut out of the slot.
    """
    start, to = conflicts
    count = len(start) - 1
    admissible = np.full(count, False)
    waiting_degree = np.full(count, 0)
    inadmissible_degree = np.full(count, 0)
    for station in waiting:
        admissible[station] = True
        for other in to[start[station] : start[station + 1]]:
            waiting_degree[other] += 1

    candidates = waiting.copy()
    members = np.empty_like(waiting)
    size = 0
    removed = 0
    while len(candidates):
        score = waiting_degree if size == 0 else inadmissible_degree
        station = _draw_candidate(candidates, score, 1 - alpha, rng)
        members[size] = station
        size += 1
        removed += waiting_degree[station]

        admissible[station] = False
        for other in to[start[station] : start[station + 1]]:
            if admissible[other]:
                admissible[other] = False
                for beyond in to[start[other] : start[other + 1]]:
                    inadmissible_degree[beyond] += 1

        kept = 0
        for other in candidates:
            candidates[kept] = other
            kept += admissible[other]  # as 0 or 1, to spare a branch that cannot be predicted
        candidates = candidates[:kept]
    return members[:size], removed


@kernel
def _draw_candidate(candidates: Array, score: Array, share: float, rng: Generator) -> int:
    """Draw from the restricted candidate list: the `share` of the (candidates,) with the highest (stations,) score.

    Scores are small whole numbers, so counting them finds the candidate of a random rank without sorting.
    """
    level = 0
    for station in candidates:
        level = max(level, score[station])
    count_at = np.full(level + 1, 0)
    for station in candidates:
        count_at[score[station]] += 1

    list_size = max(int(share * len(candidates)), 1)
    rank = below(rng, list_size)
    while rank >= count_at[level]:
        rank -= count_at[level]
        level -= 1

    for station in candidates:
        rank -= score[station] == level  # as 0 or 1, to spare a branch that cannot be predicted
        if rank < 0:
            break
    return station
