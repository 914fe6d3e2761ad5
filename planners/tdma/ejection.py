"""Find slots for the stations that have none, by ejecting others into an ejection pool.

A station takes the slot where it ejects the least weight, and weighs more each time that it must be placed again,
so that the stations which are hard to place end up keeping their slots.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.draws import below
from manetlab.planners.tdma.partial_schedule import PartialSchedule, partial_schedule, toggle
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_LAST_SLOT = 8  # ejecting a station from its only slot costs this many times its weight; a spare burst costs 1


def drop_a_slot(conflicts: Adjacency, table: Array) -> PartialSchedule:
    """Keep the first burst of each station, and leave out the slot that then has the fewest."""
    frame = table.shape[1]
    slot_of = table.argmax(axis=1)
    emptiest = np.bincount(slot_of, minlength=frame).argmin()
    kept_slots = np.delete(np.arange(frame), emptiest)
    return partial_schedule(conflicts, slot_of[:, None] == kept_slots)


@kernel
def place_all(schedule: PartialSchedule, weights: Array, moves: int, rng: Generator) -> bool:
    """Make up to `moves` placements, which raise the (stations,) weights. Say whether every station then has a slot."""
    (start, to), sends, _, _, bursts = schedule
    pool = np.full(len(bursts), 0)  # the stations without a slot
    pool_size = 0
    for station in range(len(bursts)):
        if bursts[station] == 0:
            pool[pool_size] = station
            pool_size += 1

    for _ in range(moves):
        if pool_size == 0:
            break
        drawn = below(rng, pool_size)
        station = pool[drawn]
        pool_size -= 1
        pool[drawn] = pool[pool_size]

        weights[station] += 1
        slot = _cheapest_slot(schedule, weights, station, rng)
        for other in to[start[station] : start[station + 1]]:
            if sends[slot, other]:
                toggle(schedule, slot, np.int64(other))  # type: ignore[arg-type]
                if bursts[other] == 0:
                    pool[pool_size] = other
                    pool_size += 1
        toggle(schedule, slot, station)
    return pool_size == 0


@kernel
def _cheapest_slot(schedule: PartialSchedule, weights: Array, station: int, rng: Generator) -> int:
    """Return the slot whose blockers cost least to eject, by their (stations,) weights. Ties fall at random."""
    (start, to), sends, blockers, blocker_sum, bursts = schedule
    least_price = np.inf
    chosen = 0
    for slot in range(len(sends)):
        price = rng.random()
        if blockers[slot, station] == 1:
            other = blocker_sum[slot, station]
            price += _LAST_SLOT * weights[other] if bursts[other] == 1 else 1
        elif blockers[slot, station] > 1:
            for other in to[start[station] : start[station + 1]]:
                if sends[slot, other]:
                    price += _LAST_SLOT * weights[other] if bursts[other] == 1 else 1
        if price < least_price:
            least_price = price
            chosen = slot
    return chosen
