"""The dissertation's steady-state genetic algorithm (section 3.3.3), with greedy repair of its children."""

import numpy as np

from manetlab.planners.critical.greedy import repair
from manetlab.planners.critical.problem import CriticalNodeProblem, Found
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_DEFAULT_CHILDREN = 5000
_POPULATION = 50
_CROSS_CHANCE = 0.65  # that a gene comes from the fitter parent
_MUTATION_CHANCE = 0.03


def genetic(problem: CriticalNodeProblem, search: Search, bound: int) -> Found:
    rng, count = search.rng, len(problem.network)
    population: list[Array] = []
    objectives: list[int] = []
    while len(population) < _POPULATION and not (population and search.expired):
        population.append(repair(problem, rng.random(count) < 0.5, rng))
        objectives.append(problem.objective(population[-1]))
    for _ in search.rounds(_DEFAULT_CHILDREN):
        if min(objectives) <= bound:
            break
        winners = [min(pair, key=objectives.__getitem__) for pair in rng.integers(len(population), size=(2, 2))]
        fitter, other = (population[at] for at in sorted(winners, key=objectives.__getitem__))
        genes = np.where(rng.random(count) < _CROSS_CHANCE, fitter, other) ^ (rng.random(count) < _MUTATION_CHANCE)
        child = repair(problem, genes, rng)
        objective, worst = problem.objective(child), int(np.argmax(objectives))
        twins = (member for member, held in zip(population, objectives) if held == objective)
        if objective <= objectives[worst] and not any(np.array_equal(child, twin) for twin in twins):
            population[worst], objectives[worst] = child, objective
            search.report(min(objectives))
    return Found(population[int(np.argmin(objectives))], bound)
