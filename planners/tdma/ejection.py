"""Find slots for the stations that have none, by pushing others out.

A station takes the slot where it displaces the least weight, and weighs more each time that it is displaced,
so that the stations which are hard to place end up keeping their slots.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.draws import below
from manetlab.planners.tdma.partial_schedule import Board, new_board, toggle
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_LAST_SLOT = 8  # displacing a station from its only slot costs this many times its weight; a spare burst costs 1


def drop_a_slot(conflicts: Adjacency, table: Array) -> Board:
    """Return the board with one burst for each station, but without the slot that then has the fewest."""
    slot_of = table.argmax(axis=1)
    emptiest = np.bincount(slot_of, minlength=table.shape[1]).argmin()
    return new_board(conflicts, slot_of[:, None] == np.delete(np.arange(table.shape[1]), emptiest))


@kernel
def place_all(board: Board, weights: Array, moves: int, rng: Generator) -> bool:
    """Make up to `moves` placements, and say whether every station then has a slot."""
    (start, to), sends, _, _, bursts = board
    waiting, count = np.full(len(bursts), 0), 0
    for station in range(len(bursts)):
        waiting[count] = station
        count += bursts[station] == 0
    for _ in range(moves):
        if count == 0:
            break
        at = below(rng, count)
        station, count = waiting[at], count - 1
        waiting[at] = waiting[count]
        weights[station] += 1
        slot = _cheapest_slot(board, weights, station, rng)
        for other in to[start[station] : start[station + 1]]:
            if sends[slot, other]:
                toggle(board, slot, np.int64(other))  # type: ignore[arg-type]
                waiting[count] = other
                count += bursts[other] == 0
        toggle(board, slot, station)
    return count == 0


@kernel
def _cheapest_slot(board: Board, weights: Array, station: int, rng: Generator) -> int:
    (start, to), sends, blockers, blocker_sum, bursts = board
    least, chosen = np.inf, 0
    for slot in range(len(sends)):
        price = rng.random()
        if blockers[slot, station] == 1:
            other = blocker_sum[slot, station]
            price += _LAST_SLOT * weights[other] if bursts[other] == 1 else 1
        elif blockers[slot, station] > 1:
            for other in to[start[station] : start[station + 1]]:
                if sends[slot, other]:
                    price += _LAST_SLOT * weights[other] if bursts[other] == 1 else 1
        if price < least:
            least, chosen = price, slot
    return chosen
