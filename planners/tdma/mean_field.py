"""Mean field annealing, after Wang and Ansari.

Each (station, slot) has a neuron between 0 and 1: the mean of a random schedule. Cooling drives them to 0 or 1.
"""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.tdma.first_fit import first_fit
from manetlab.planners.tdma.partial_schedule import new_board, take_free
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem, table_of
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_TEMPERATURES = np.geomspace(1, 0.02, 40)
_SWEEPS = 3  # at each temperature
_COLLISION = 1.5  # the energy of a collision, where a burst's is -1


def mean_field_annealing(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    shortest = len(problem)
    for _ in search.rounds(default=problem.default_rounds(50)):
        table = _first_bursts(problem, shortest, search)
        if table.shape[1] <= shortest:
            shortest = table.shape[1]
            yield Candidate(_further_bursts(problem, table, search))


def _first_bursts(problem: ScheduleProblem, longest: int, search: Search) -> Array:
    """Give each station one slot, starting from the lower bound and adding a slot after each failure."""
    pinned = problem.clique
    for frame in range(len(pinned), longest + 1):
        neurons = search.rng.uniform(0.9, 1.1, (len(problem), frame)) / frame
        neurons[pinned] = np.eye(len(pinned), frame)
        free = np.ones(neurons.shape, np.bool_)
        free[pinned] = False
        _cool(problem, neurons, free, True, search)
        slot_of = neurons.argmax(axis=1)
        start, to = problem.conflicts
        if not (np.repeat(slot_of, np.diff(start)) == slot_of[to]).any():
            return table_of(slot_of)
        if search.expired:
            break
    return table_of(first_fit(problem.links, np.argsort(slot_of, kind="stable")))


def _further_bursts(problem: ScheduleProblem, table: Array, search: Search) -> Array:
    board = new_board(problem.conflicts, table)
    free = np.ascontiguousarray(board.blockers.T == 0) & ~table
    neurons = free * search.rng.uniform(0.4, 0.6, table.shape)
    _cool(problem, neurons, free, False, search)
    take_free(board, np.argsort(-neurons, axis=None, kind="stable"))
    return board.table()


def _cool(problem: ScheduleProblem, neurons: Array, free: Array, one_each: bool, search: Search) -> None:
    for temperature in np.repeat(_TEMPERATURES, _SWEEPS):
        if search.expired:
            return
        _update(problem.conflicts, neurons, free, search.rng.permutation(len(problem)), temperature, one_each)


@kernel
def _update(
    conflicts: Adjacency, neurons: Array, free: Array, order: Array, temperature: float, one_each: bool
) -> None:
    """Set the free neurons to their means in the field of the others. With `one_each`, a station's sum to 1."""
    frame = neurons.shape[1]
    for station in order:
        clash = np.zeros(frame)
        for other in conflicts.to[conflicts.start[station] : conflicts.start[station + 1]]:
            for slot in range(frame):
                clash[slot] += _COLLISION * neurons[other, slot]
        least, total = clash.min(), 0.0
        for slot in range(frame):
            total += np.exp((least - clash[slot]) / temperature)
        for slot in range(frame):
            if free[station, slot] and one_each:
                neurons[station, slot] = np.exp((least - clash[slot]) / temperature) / total
            elif free[station, slot]:
                neurons[station, slot] = (1 + np.tanh((1 - clash[slot]) / (2 * temperature))) / 2
