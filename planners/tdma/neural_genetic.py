"""The mixed neural-genetic algorithm (HNN-GA) of Salcedo-Sanz, Bousoño-Calzón and Figueiras-Vidal.

A binary Hopfield network turns any table into one without collisions. Alone, it finds the frame; then it
repairs the offspring of a genetic algorithm that maximises the bursts (dissertation, section 7.4.5).
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below, shuffle
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.problem import ScheduleProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_STARTS = 2000  # random starts at each frame length, on 100 stations
_POPULATION = 50
_CROSSOVER_PROBABILITY = 0.6
_MUTATION_PROBABILITY = 0.01
_PENALTY = 3  # the bursts that a station without a slot costs in fitness


def neural_genetic(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    rng = search.rng
    best = _find_frame(problem, search.stage(0.5))
    frame = best.shape[1]
    _run_hopfield(problem.conflicts, best, frame, rng)
    yield Found(best)

    population = [best]
    for _ in search.rounds(default=problem.default_rounds(300)):
        offspring = [best]  # elitism
        for one, other in _select_parents(population, rng):
            child = _breed(population[one], population[other], rng)
            _run_hopfield(problem.conflicts, child, frame, rng)
            offspring.append(child)
            if child.sum() >= best.sum() and _count_without_slot(child) == 0:
                best = child
            if search.expired:
                break
        population = offspring
        yield Found(best)


def _find_frame(problem: ScheduleProblem, search: Search) -> Array:
    """Add slots to the lower bound until the network, from some random start, gives every station one."""
    frame = len(problem.clique)
    while True:
        starts = 1 if search.expired else problem.default_rounds(_STARTS)
        for _ in range(starts):
            slot_of = search.rng.integers(frame, size=len(problem))
            table = slot_of[:, None] == np.arange(frame)
            _run_hopfield(problem.conflicts, table, 1, search.rng)
            if _count_without_slot(table) == 0:
                return table
        frame += 1


def _count_without_slot(table: Array) -> int:
    return int(np.count_nonzero(~table.any(axis=1)))


def _select_parents(population: list[Array], rng: Generator) -> Array:
    """Roulette wheel selection of a pair for each child."""
    fitness = np.array([table.sum() - _PENALTY * _count_without_slot(table) for table in population])
    weights = fitness - fitness.min() + 1
    return rng.choice(len(population), (_POPULATION - 1, 2), p=weights / weights.sum())


def _breed(one: Array, other: Array, rng: Generator) -> Array:
    """One-point crossover between stations, then bit-flip mutation."""
    cut = rng.integers(len(one)) if rng.random() < _CROSSOVER_PROBABILITY else 0
    child = np.vstack((other[:cut], one[cut:]))
    flips = rng.random(one.shape) < _MUTATION_PROBABILITY
    return child ^ flips


@kernel
def _run_hopfield(conflicts: Adjacency, neurons: Array, most_slots: int, rng: Generator) -> None:
    """Update the boolean (stations, slots) neurons one at a time, in a random order, until none changes.

    A neuron is on unless a conflicting one is, or its station already has `most_slots` other slots.
    """
    start, to = conflicts
    stations, frame = neurons.shape
    inhibition = np.full((stations, frame), 0)  # the conflicting neurons that are on
    slots_held = np.full(stations, 0)
    for station in range(stations):
        for slot in range(frame):
            if neurons[station, slot]:
                slots_held[station] += 1
                for other in to[start[station] : start[station + 1]]:
                    inhibition[other, slot] += 1

    order = np.arange(stations)
    shuffle(rng, order)
    first_slot = below(rng, frame)
    changed = True
    while changed:
        changed = False
        for i in range(stations):
            station = order[i]
            for turn in range(frame):
                slot = (first_slot + turn) % frame
                was_on = neurons[station, slot]
                other_slots = slots_held[station] - was_on  # as 0 or 1
                is_on = inhibition[station, slot] == 0 and other_slots < most_slots
                if is_on == was_on:
                    continue

                neurons[station, slot] = is_on
                changed = True
                step = 1 if is_on else -1
                slots_held[station] += step
                for other in to[start[station] : start[station + 1]]:
                    inhibition[other, slot] += step
