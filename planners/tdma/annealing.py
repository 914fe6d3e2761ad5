"""Anneal the bursts of a frame of fixed length.

A move puts a station into a slot and ejects up to two that are in its way. A station may lose its last slot,
for a penalty that grows while it goes without and decays while it does not, so the search runs along the edge of
what is feasible.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.draws import below
from manetlab.planners.tdma.ejection import place_all
from manetlab.planners.tdma.partial_schedule import PartialSchedule, add_free_bursts, partial_schedule, toggle
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_HOT, _COLD = 0.18, 0.08  # temperatures, in bursts
_GROWTH, _DECAY = 120.0, 1.0  # of a penalty, over one whole cooling
_FASTEST_GROWTH = 0.3  # of a penalty, in one sweep
_SWAP_PROBABILITY = 0.7  # of trying an even swap; making all would only swap them back
_PLACEMENTS = 10  # for each station, in the attempt to complete a table


class Chain:
    """One run of annealing from a complete table."""

    def __init__(self, conflicts: Adjacency, table: Array, rng: Generator) -> None:
        self._current = partial_schedule(conflicts, table)
        self._best_sends = self._current.sends.copy()
        self._penalties = np.ones(len(table))
        self._rng = rng

    def run(self, sweeps: int, begin: float, end: float) -> None:
        """Sweep through the part of the cooling from `begin` to `end`; a whole one goes from 0 to 1."""
        cooled = np.linspace(begin, end, sweeps, endpoint=False) % 1
        temperatures = _HOT * (_COLD / _HOT) ** cooled
        pace = min((end - begin) / sweeps, _FASTEST_GROWTH / _GROWTH)
        _anneal(self._current, self._penalties, self._best_sends, temperatures, pace, self._rng)

    def best(self) -> Array:
        """Return the best complete table passed through, or the present one made complete."""
        stations = len(self._penalties)
        tables = []
        for sends in (self._best_sends, self._current.sends):
            schedule = partial_schedule(self._current.conflicts, sends.T)
            if place_all(schedule, np.ones(stations), _PLACEMENTS * stations, self._rng):
                add_free_bursts(schedule, np.arange(sends.size))
                tables.append(schedule.table())
        return max(tables, key=np.count_nonzero)


@kernel
def _anneal(
    schedule: PartialSchedule, penalties: Array, best_sends: Array, temperatures: Array, pace: float, rng: Generator
) -> None:
    """Sweep once at each of the (sweeps,) temperatures, and keep the best complete (slots, stations) sends.

    After each sweep the (stations,) penalties move by `pace`, the share of a cooling that it stands for.
    """
    sends, bursts = schedule.sends, schedule.bursts
    frame, stations = sends.shape
    most_bursts = best_sends.sum()
    for temperature in temperatures:
        for _ in range(frame):
            _try_slot(schedule, penalties, below(rng, frame), temperature, rng)
            if bursts.sum() > most_bursts and bursts.all():
                most_bursts = bursts.sum()
                for slot in range(frame):
                    for station in range(stations):
                        best_sends[slot, station] = sends[slot, station]

        for station in range(stations):
            rate = _GROWTH if bursts[station] == 0 else -_DECAY
            penalties[station] = max(penalties[station] + pace * rate, 0.0)


@kernel
def _try_slot(schedule: PartialSchedule, penalties: Array, slot: int, temperature: float, rng: Generator) -> None:
    """Offer a slot to each station, by the Metropolis rule on the bursts less the (stations,) penalties."""
    (start, to), sends, blockers, blocker_sum, bursts = schedule
    for station in range(len(bursts)):
        ejections = blockers[slot, station]
        if ejections > 2 or sends[slot, station]:
            continue
        if ejections == 1 and rng.random() > _SWAP_PROBABILITY:
            continue

        # The random tolerance comes first, as most moves fail on it before their blockers need to be found.
        penalty_saved = penalties[station] if bursts[station] == 0 else 0.0
        tolerance = -temperature * np.log(1 - rng.random())
        gain = 1 - ejections + penalty_saved + tolerance
        if gain < 0:
            continue

        first = blocker_sum[slot, station]
        if ejections == 2:
            k = start[station]
            while not sends[slot, to[k]]:
                k += 1
            first = to[k]
        second = blocker_sum[slot, station] - first
        ejected = (np.int64(first), np.int64(second))
        for i in range(ejections):
            if bursts[ejected[i]] == 1:
                gain -= penalties[ejected[i]]

        if gain >= 0:
            for i in range(ejections):
                toggle(schedule, slot, ejected[i])  # type: ignore[arg-type]
            toggle(schedule, slot, station)
