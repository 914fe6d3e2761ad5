"""Give stations their lowest free slots, in linear time and without listing the two-hop pairs.

Slots are handled a word at a time. The (stations,) array `heard` holds a bit for each slot of the word that a station
or a neighbour sends in. A slot is free for a station when neither it nor any neighbour hears that slot.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.tdma.problem import ScheduleProblem, table_of
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_BITS = 63  # slots to a word; leaving out the sign bit keeps the arithmetic in int64
_FULL = 2**_BITS - 1
_PASSES = 12


def iterated_first_fit(problem: ScheduleProblem, rng: Generator) -> Array:
    """Return a full table. Fitting the stations again, one old slot after another, never lengthens the frame."""
    slot_of = first_fit(problem.links, np.argsort(-problem.two_hop_walks, kind="stable"))
    for _ in range(_PASSES):
        frame = slot_of.max(initial=0) + 1
        if frame <= problem.degree_bound:
            break
        turn_of_slot = rng.permutation(frame)
        slot_of = first_fit(problem.links, np.argsort(turn_of_slot[slot_of], kind="stable"))

    table = table_of(slot_of)
    fill(problem.links, table, np.argsort(problem.two_hop_walks, kind="stable"))
    return table


@kernel
def _busy_slots(links: Adjacency, heard: Array, station: int) -> int:
    """Return the bits of the slots that the station or a neighbour hears, by the (stations,) `heard`."""
    busy = heard[station]
    for k in range(links.start[station], links.start[station + 1]):
        busy |= heard[links.to[k]]
    return busy


@kernel
def _send(links: Adjacency, heard: Array, station: int, slots: int) -> None:
    """Mark the bits `slots` in the (stations,) `heard`, for the station and its neighbours."""
    heard[station] |= slots
    for k in range(links.start[station], links.start[station + 1]):
        heard[links.to[k]] |= slots


@kernel
def first_fit(links: Adjacency, order: Array) -> Array:
    """Return each station's slot, when each in the (stations,) order takes the lowest that causes no collision."""
    slot_of = np.full(len(order), -1, np.int64)
    first_slot = 0  # of the present word
    waiting = len(order)
    while waiting:
        heard = np.zeros(len(order), np.int64)
        for station in order:
            if slot_of[station] >= 0:
                continue
            busy = _busy_slots(links, heard, station)
            if busy == _FULL:
                continue
            bit = 0
            while (busy >> bit) & 1:
                bit += 1
            _send(links, heard, station, 1 << bit)
            slot_of[station] = first_slot + bit
            waiting -= 1
        first_slot += _BITS
    return slot_of


@kernel
def fill(links: Adjacency, table: Array, order: Array) -> None:
    """Let each station in the (stations,) order take every slot of the (stations, slots) table that is free for it."""
    stations, frame = table.shape
    for first_slot in range(0, frame, _BITS):
        width = min(_BITS, frame - first_slot)
        in_frame = _FULL >> (_BITS - width)

        heard = np.zeros(stations, np.int64)
        for station in range(stations):
            held = 0
            for bit in range(width):
                held |= int(table[station, first_slot + bit]) << bit
            _send(links, heard, station, held)

        for station in order:
            free = in_frame & ~_busy_slots(links, heard, station)
            if free:
                _send(links, heard, station, free)
                for bit in range(width):
                    table[station, first_slot + bit] |= (free >> bit) & 1 == 1
