"""A good schedule at a small, fixed effort: what the simulator's radios use."""

import numpy as np

from planners.tdma.first_fit import fill, first_fit
from scenarios.geometry import Adjacency
from scenarios.kernels import Array

_PASSES = 12


def assign_slots(neighbours: Adjacency, seed: int = 0) -> Array:
    """Return a boolean (stations, slots) table with a short frame, no collision, and no room for another burst."""
    rng = np.random.default_rng(seed)
    degrees = np.diff(neighbours.start)
    running = np.concatenate(([0], degrees[neighbours.to].cumsum()))
    crowding = np.diff(running[neighbours.start])
    slot_of = first_fit(neighbours, np.argsort(-crowding, kind="stable"))
    for _ in range(_PASSES):
        if slot_of.max(initial=0) == degrees.max(initial=0):
            break
        turn = rng.permutation(slot_of.max() + 1)
        slot_of = first_fit(neighbours, np.argsort(turn[slot_of], kind="stable"))
    table = np.zeros((len(degrees), slot_of.max(initial=0) + 1), np.bool_)
    table[np.arange(len(degrees)), slot_of] = True
    fill(neighbours, table, np.argsort(crowding, kind="stable"))
    return table
