"""Anneal the bursts of a frame of fixed length.

A move puts a station into a slot and evicts up to two that are in its way. A station may lose its last slot,
for a fine that grows while it goes without and fades while it does not, so the search runs along the edge of
what is feasible.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.draws import below
from manetlab.planners.tdma.ejection import place_all
from manetlab.planners.tdma.partial_schedule import Board, new_board, take_free, toggle
from manetlab.planners.tdma.problem import merit
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_HOT, _COLD = 0.18, 0.08  # in bursts
_GROWTH, _FADING = 120.0, 1.0  # of a fine, over one whole cooling
_FASTEST_GROWTH = 0.3  # of a fine, in one sweep
_SWAPPING = 0.7  # the share of even swaps that are made; making all would only swap them back


class Chain:
    """One run of annealing from a complete table."""

    def __init__(self, conflicts: Adjacency, table: Array, rng: Generator) -> None:
        self._board, self._fines, self._rng = new_board(conflicts, table), np.ones(len(table)), rng
        self._best = self._board.sends.copy()

    def run(self, sweeps: int, begin: float, end: float) -> None:
        """Sweep through the part of the cooling from `begin` to `end`; a whole one goes from 0 to 1."""
        temperatures = _HOT * (_COLD / _HOT) ** (np.linspace(begin, end, sweeps, endpoint=False) % 1)
        pace = min((end - begin) / sweeps, _FASTEST_GROWTH / _GROWTH)
        _anneal(self._board, self._fines, self._best, temperatures, pace, self._rng)

    def best(self) -> Array:
        """Return the best complete table passed through, or the present one made complete."""
        boards = [new_board(self._board.conflicts, sends.T) for sends in (self._best, self._board.sends)]
        tables = []
        for board in boards:
            if place_all(board, np.ones(len(self._fines)), 10 * len(self._fines), self._rng):
                take_free(board, np.arange(board.sends.size))
                tables.append(board.table())
        return max(tables, key=merit)


@kernel
def _anneal(board: Board, fines: Array, best: Array, temperatures: Array, pace: float, rng: Generator) -> None:
    sends, bursts = board.sends, board.bursts
    record = best.sum()
    for temperature in temperatures:
        for _ in range(len(sends)):
            _try_slot(board, fines, below(rng, len(sends)), temperature, rng)
            if bursts.sum() > record and bursts.all():
                record = bursts.sum()
                for slot in range(len(sends)):
                    for station in range(len(bursts)):
                        best[slot, station] = sends[slot, station]
        for station in range(len(bursts)):
            fines[station] = max(fines[station] + pace * (-_FADING if bursts[station] else _GROWTH), 0.0)


@kernel
def _try_slot(board: Board, fines: Array, slot: int, temperature: float, rng: Generator) -> None:
    (start, to), sends, blockers, blocker_sum, bursts = board
    for station in range(len(bursts)):
        crowd = blockers[slot, station]
        if crowd > 2 or sends[slot, station] or (crowd == 1 and rng.random() > _SWAPPING):
            continue
        gain = 1 - crowd + (0.0 if bursts[station] else fines[station]) - temperature * np.log(1 - rng.random())
        if gain < 0:
            continue
        first = blocker_sum[slot, station]
        if crowd == 2:
            k = start[station]
            while not sends[slot, to[k]]:
                k += 1
            first = to[k]
        evicted = (np.int64(first), np.int64(blocker_sum[slot, station] - first))
        for i in range(crowd):
            gain -= fines[evicted[i]] if bursts[evicted[i]] == 1 else 0.0
        if gain >= 0:
            for i in range(crowd):
                toggle(board, slot, evicted[i])  # type: ignore[arg-type]
            toggle(board, slot, station)
