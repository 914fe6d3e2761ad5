"""The mixed neural-genetic algorithm (HNN-GA) of Salcedo-Sanz, Bousoño-Calzón and Figueiras-Vidal.

A binary Hopfield network turns any table into one without collisions. Alone, it finds the frame; then it
repairs the offspring of a genetic algorithm that maximises the bursts.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below, shuffle
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_STARTS = 2000  # random starts at each frame length, on 100 stations
_POPULATION = 50
_CROSSOVER = 0.6
_MUTATION = 0.01
_SILENCE = 3  # the bursts that a station without a slot costs in fitness


def neural_genetic(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    rng, best = search.rng, _find_frame(problem, search.stage(0.5))
    _settle(problem.conflicts, best, best.shape[1], rng)
    yield Candidate(best)
    population = [best]
    for _ in search.rounds(default=problem.default_rounds(300)):
        fitness = np.array([table.sum() - _SILENCE * (~table.any(axis=1)).sum() for table in population])
        odds = fitness - fitness.min() + 1
        offspring = [best]
        for one, other in rng.choice(len(population), (_POPULATION - 1, 2), p=odds / odds.sum()):
            child = _breed(population[one], population[other], rng)
            _settle(problem.conflicts, child, child.shape[1], rng)
            offspring.append(child)
            if child.sum() >= best.sum() and child.any(axis=1).all():
                best = child
            if search.expired:
                break
        population = offspring
        yield Candidate(best)


def _find_frame(problem: ScheduleProblem, search: Search) -> Array:
    """Add slots to the lower bound until the network, from some random start, gives every station one."""
    frame = len(problem.clique)
    while True:
        for _ in range(1 if search.expired else problem.default_rounds(_STARTS)):
            table = search.rng.integers(frame, size=len(problem))[:, None] == np.arange(frame)
            _settle(problem.conflicts, table, 1, search.rng)
            if table.any(axis=1).all():
                return table
        frame += 1


def _breed(one: Array, other: Array, rng: Generator) -> Array:
    cut = rng.integers(len(one)) if rng.random() < _CROSSOVER else 0
    return np.vstack((other[:cut], one[cut:])) ^ (rng.random(one.shape) < _MUTATION)


@kernel
def _settle(conflicts: Adjacency, neurons: Array, most: int, rng: Generator) -> None:
    """Update the neurons one at a time until none changes.

    A neuron is on unless a conflicting one is, or its station already has `most` other slots.
    """
    start, to = conflicts
    stations, frame = neurons.shape
    inhibition, held, order = np.full((stations, frame), 0), np.full(stations, 0), np.arange(stations)
    for station in range(stations):
        for slot in range(frame):
            if neurons[station, slot]:
                held[station] += 1
                for other in to[start[station] : start[station + 1]]:
                    inhibition[other, slot] += 1
    shuffle(rng, order)
    first, changed = below(rng, frame), True
    while changed:
        changed = False
        for place in range(stations):
            station = order[place]
            for turn in range(frame):
                slot = (first + turn) % frame
                was_on = neurons[station, slot]
                if was_on != (inhibition[station, slot] == 0 and held[station] - was_on < most):
                    neurons[station, slot], step, changed = not was_on, -1 if was_on else 1, True
                    held[station] += step
                    for other in to[start[station] : start[station + 1]]:
                        inhibition[other, slot] += step
