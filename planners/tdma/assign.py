"""A good schedule at a small, fixed effort: what the simulator's radios use."""

import numpy as np

from manetlab.planners.tdma.annealing import Chain
from manetlab.planners.tdma.ejection import drop_a_slot, place_all
from manetlab.planners.tdma.first_fit import iterated_first_fit
from manetlab.planners.tdma.problem import ScheduleProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array

_MOST_WALKS = 200_000  # of two hops; a larger network gets first fit alone, which takes linear time
_PLACEMENTS = 20  # for each station, in the attempt to save one slot
_SWEEPS = 100


def assign_slots(neighbours: Adjacency, seed: int = 0) -> Array:
    """Return a boolean (stations, slots) table with a short frame, no collision, and no room for another burst."""
    problem = ScheduleProblem(neighbours)
    rng = np.random.default_rng(seed)
    table = iterated_first_fit(problem, rng)
    walks = problem.two_hop_walks.sum()
    if walks == 0 or walks > _MOST_WALKS:
        return table

    while table.shape[1] > problem.degree_bound:
        shorter = drop_a_slot(problem.conflicts, table)
        if not place_all(shorter, np.ones(len(problem)), _PLACEMENTS * len(problem), rng):
            break
        table = shorter.table()

    chain = Chain(problem.conflicts, table, rng)
    chain.run(_SWEEPS, begin=0, end=1)
    return chain.best()
