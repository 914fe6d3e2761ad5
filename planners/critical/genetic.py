"""The dissertation's steady-state genetic algorithm (section 3.3.3), with greedy repair of its children."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.greedy import repair
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array

_DEFAULT_CHILDREN = 5000
_POPULATION_SIZE = 50
_CROSSOVER_BIAS = 0.65  # the chance that a gene comes from the fitter parent
_MUTATION_CHANCE = 0.03  # of each gene


def genetic(problem: CriticalNodeProblem, search: Search) -> Iterator[Found]:
    """Yield the fittest member of the last population, which is as good as any before it."""
    population = _random_population(problem, search)
    objectives = [problem.objective(member) for member in population]
    for _ in search.rounds(_DEFAULT_CHILDREN):
        if min(objectives) <= problem.lower_bound:
            break
        child = repair(problem, _breed(population, objectives, search.rng), search.rng)
        objective = problem.objective(child)

        worst = int(np.argmax(objectives))
        equally_fit = (member for member, other in zip(population, objectives) if other == objective)
        if objective <= objectives[worst] and not any(np.array_equal(child, member) for member in equally_fit):
            population[worst] = child
            objectives[worst] = objective
            search.report(min(objectives))
    yield Found(population[int(np.argmin(objectives))])


def _random_population(problem: CriticalNodeProblem, search: Search) -> list[Array]:
    """Return repaired random masks: at least one, however short the time."""
    population = []
    for _ in range(_POPULATION_SIZE):
        genes = search.rng.random(len(problem.network)) < 0.5
        population.append(repair(problem, genes, search.rng))
        if search.expired:
            break
    return population


def _breed(population: list[Array], objectives: list[int], rng: Generator) -> Array:
    """Choose two parents by binary tournaments, cross them uniformly, and mutate the result."""
    tournaments = rng.integers(len(population), size=(2, 2))
    winners = [min(pair, key=objectives.__getitem__) for pair in tournaments]
    fitter, other = sorted(winners, key=objectives.__getitem__)

    gene_count = len(population[fitter])
    from_fitter = rng.random(gene_count) < _CROSSOVER_BIAS
    mutated = rng.random(gene_count) < _MUTATION_CHANCE
    return np.where(from_fitter, population[fitter], population[other]) ^ mutated
