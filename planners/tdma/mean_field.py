"""Mean field annealing, after Wang and Ansari (dissertation, section 7.4.4).

Each (station, slot) has a neuron between 0 and 1: the mean of a random schedule. Cooling drives them to 0 or 1.
"""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.first_fit import first_fit
from manetlab.planners.tdma.partial_schedule import add_free_bursts, partial_schedule
from manetlab.planners.tdma.problem import ScheduleProblem, table_of
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_TEMPERATURES = np.geomspace(1, 0.02, 40)
_SWEEPS = 3  # at each temperature
_COLLISION = 1.5  # the energy of a collision, where a burst's is -1


def mean_field_annealing(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    shortest = len(problem)
    for _ in search.rounds(default=problem.default_rounds(50)):
        table = _first_bursts(problem, shortest, search)
        if table.shape[1] <= shortest:
            shortest = table.shape[1]
            yield Found(_further_bursts(problem, table, search))


def _first_bursts(problem: ScheduleProblem, longest: int, search: Search) -> Array:
    """Give each station one slot, starting from the lower bound and adding a slot after each failure."""
    clamped = problem.clique  # its stations need different slots, so they may as well have the first ones
    for frame in range(len(clamped), longest + 1):
        neurons = search.rng.uniform(0.9, 1.1, (len(problem), frame)) / frame
        neurons[clamped] = np.eye(len(clamped), frame)
        free = np.ones(neurons.shape, np.bool_)
        free[clamped] = False
        _cool(problem, neurons, free, search, one_each=True)

        slot_of = neurons.argmax(axis=1)
        if not _has_collision(problem.conflicts, slot_of):
            return table_of(slot_of)
        if search.expired:
            break
    return table_of(first_fit(problem.links, np.argsort(slot_of, kind="stable")))


def _has_collision(conflicts: Adjacency, slot_of: Array) -> bool:
    own_slots = np.repeat(slot_of, np.diff(conflicts.start))
    return bool((own_slots == slot_of[conflicts.to]).any())


def _further_bursts(problem: ScheduleProblem, table: Array, search: Search) -> Array:
    """Anneal the cells that the first bursts leave free, and take them by falling value."""
    schedule = partial_schedule(problem.conflicts, table)
    free = np.ascontiguousarray(schedule.blockers.T == 0) & ~table
    neurons = np.where(free, search.rng.uniform(0.4, 0.6, table.shape), 0.0)
    _cool(problem, neurons, free, search, one_each=False)
    add_free_bursts(schedule, np.argsort(-neurons, axis=None, kind="stable"))
    return schedule.table()


def _cool(problem: ScheduleProblem, neurons: Array, free: Array, search: Search, *, one_each: bool) -> None:
    for temperature in np.repeat(_TEMPERATURES, _SWEEPS):
        if search.expired:
            return
        order = search.rng.permutation(len(problem))
        _update(problem.conflicts, neurons, free, order, temperature, one_each)


@kernel
def _update(
    conflicts: Adjacency, neurons: Array, free: Array, order: Array, temperature: float, one_each: bool
) -> None:
    """Set the free neurons to their means in the field of the others, in the (stations,) order.

    `neurons` and `free` are (stations, slots). With `one_each`, a station's neurons follow the Boltzmann distribution,
    and so sum to 1. Without it, each is a sigmoid of its own field.
    """
    frame = neurons.shape[1]
    for station in order:
        energy = np.zeros(frame)  # of the collisions that the station would have in each slot
        for other in conflicts.to[conflicts.start[station] : conflicts.start[station + 1]]:
            for slot in range(frame):
                energy[slot] += _COLLISION * neurons[other, slot]

        least = energy.min()  # taken off, so that the exponentials cannot all vanish
        partition_function = 0.0
        for slot in range(frame):
            partition_function += np.exp((least - energy[slot]) / temperature)

        for slot in range(frame):
            if not free[station, slot]:
                continue
            if one_each:
                neurons[station, slot] = np.exp((least - energy[slot]) / temperature) / partition_function
            else:
                neurons[station, slot] = (1 + np.tanh((1 - energy[slot]) / (2 * temperature))) / 2
