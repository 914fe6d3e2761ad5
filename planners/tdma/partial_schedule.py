"""A collision-free table under change, which always knows who stands in the way of each burst."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel


class PartialSchedule(NamedTuple):
    """A schedule in which a station may be without a slot. A blocker is a sender that conflicts with a station."""

    conflicts: Adjacency
    sends: Array  # (slots, stations), the transpose of a table
    blockers: Array  # (slots, stations) how many the station has in the slot
    blocker_sum: Array  # (slots, stations) the sum of their numbers, which names the blocker where there is only one
    bursts: Array  # (stations,)

    def table(self) -> Array:
        return self.sends.T.copy()


def partial_schedule(conflicts: Adjacency, table: Array) -> PartialSchedule:
    """Start from the bursts of a (stations, slots) table."""
    stations, frame = table.shape
    schedule = PartialSchedule(
        conflicts=conflicts,
        sends=np.zeros((frame, stations), np.bool_),
        blockers=np.zeros((frame, stations), np.int32),
        blocker_sum=np.zeros((frame, stations), np.int32),
        bursts=np.zeros(stations, np.int32),
    )
    add_free_bursts(schedule, np.flatnonzero(table))
    return schedule


@kernel
def toggle(schedule: PartialSchedule, slot: int, station: int) -> None:
    """Add a burst, or remove it if it is there, and update the blockers of those that conflict with it."""
    step = -1 if schedule.sends[slot, station] else 1
    schedule.sends[slot, station] = step > 0
    schedule.bursts[station] += step
    start, to = schedule.conflicts
    for k in range(start[station], start[station + 1]):
        schedule.blockers[slot, to[k]] += step
        schedule.blocker_sum[slot, to[k]] += step * station


@kernel
def add_free_bursts(schedule: PartialSchedule, cells: Array) -> None:
    """Add each burst that causes no collision, in order. The (bursts,) cells are indices of the flattened table."""
    for cell in cells:
        station, slot = divmod(cell, len(schedule.sends))
        if not schedule.sends[slot, station] and schedule.blockers[slot, station] == 0:
            toggle(schedule, slot, station)
