"""Give stations their lowest free slots, in linear time and without listing the two-hop pairs.

`heard[v]` holds a bit for each slot that v or a neighbour sends in. A slot is free for a station
when neither it nor any neighbour hears that slot.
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
    slot_of = first_fit(problem.links, np.argsort(-problem.crowding, kind="stable"))
    for _ in range(_PASSES):
        if slot_of.max(initial=0) < problem.busiest:
            break
        turn = rng.permutation(slot_of.max() + 1)
        slot_of = first_fit(problem.links, np.argsort(turn[slot_of], kind="stable"))
    table = table_of(slot_of)
    fill(problem.links, table, np.argsort(problem.crowding, kind="stable"))
    return table


@kernel
def _busy(links: Adjacency, heard: Array, station: int) -> int:
    busy = heard[station]
    for k in range(links.start[station], links.start[station + 1]):
        busy |= heard[links.to[k]]
    return busy


@kernel
def _send(links: Adjacency, heard: Array, station: int, slots: int) -> None:
    heard[station] |= slots
    for k in range(links.start[station], links.start[station + 1]):
        heard[links.to[k]] |= slots


@kernel
def first_fit(links: Adjacency, order: Array) -> Array:
    """Return the slot of each station, when each in `order` takes the lowest that causes no collision."""
    slot_of = np.full(len(order), -1, np.int64)
    first, waiting = 0, len(order)
    while waiting:
        heard = np.zeros(len(order), np.int64)
        for station in order:
            busy = _busy(links, heard, station) if slot_of[station] < 0 else _FULL
            if busy != _FULL:
                bit = 0
                while busy >> bit & 1:
                    bit += 1
                _send(links, heard, station, 1 << bit)
                slot_of[station] = first + bit
                waiting -= 1
        first += _BITS
    return slot_of


@kernel
def fill(links: Adjacency, table: Array, order: Array) -> None:
    """Let each station in `order` take every slot of the (stations, slots) table that is still free for it."""
    stations, frame = table.shape
    for first in range(0, frame, _BITS):
        width = min(_BITS, frame - first)
        heard = np.zeros(stations, np.int64)
        for station in range(stations):
            held = 0
            for bit in range(width):
                held |= int(table[station, first + bit]) << bit
            _send(links, heard, station, held)
        for station in order:
            free = ~_busy(links, heard, station) & (_FULL >> (_BITS - width))
            if free:
                _send(links, heard, station, free)
                for bit in range(width):
                    table[station, first + bit] |= (free >> bit & 1) == 1
