"""A collision-free table under change, which always knows who stands in the way of each burst."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


class Board(NamedTuple):
    """The arrays of two dimensions go by slot, then station. A station may be left without a slot."""

    conflicts: Adjacency
    sends: Array
    blockers: Array  # how many senders in the slot conflict with the station
    blocker_sum: Array  # the sum of their numbers, which names the blocker where there is one
    bursts: Array  # of each station

    def table(self) -> Array:
        return self.sends.T.copy()


def new_board(conflicts: Adjacency, table: Array) -> Board:
    shape = table.shape[::-1]
    counts = [np.zeros(shape, np.int32), np.zeros(shape, np.int32), np.zeros(len(table), np.int32)]
    board = Board(conflicts, np.zeros(shape, np.bool_), *counts)
    take_free(board, np.flatnonzero(table))
    return board


@kernel
def toggle(board: Board, slot: int, station: int) -> None:
    step = -1 if board.sends[slot, station] else 1
    board.sends[slot, station] = step > 0
    board.bursts[station] += step
    start, to = board.conflicts
    for k in range(start[station], start[station + 1]):
        board.blockers[slot, to[k]] += step
        board.blocker_sum[slot, to[k]] += step * station


@kernel
def take_free(board: Board, cells: Array) -> None:
    """Add each burst that causes no collision, in order. Cells are numbered as in the flattened table."""
    for cell in cells:
        station, slot = divmod(cell, len(board.sends))
        if not board.sends[slot, station] and board.blockers[slot, station] == 0:
            toggle(board, slot, station)
