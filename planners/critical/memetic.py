"""The default method: a population of annealed answers, mixed region by region."""

from functools import partial

from numpy.random import Generator

from manetlab.planners.critical.annealing import Cooling, anneal
from manetlab.planners.critical.crossover import best_mixture
from manetlab.planners.critical.greedy import construct, repair
from manetlab.planners.critical.problem import CriticalNodeProblem, Found
from manetlab.planners.search.control import Search, in_parallel
from manetlab.scenarios.core.kernels import Array

_DEFAULT_GENERATIONS = 20
_PATIENCE = 30  # generations without a better answer, after which the population starts anew
_POPULATION = 8
_CROSSING = 0.25
_LEAST_HEAT, _MOST_HEAT = 0.1, 0.6
_POWERS = (1.3, 1.5, 1.5, 2.0, 2.0)


def memetic(problem: CriticalNodeProblem, search: Search, bound: int) -> Found:
    best = construct(problem, search.rng)
    population: list[Array] = []
    born, improved = 0, 0
    for generation in search.rounds(_DEFAULT_GENERATIONS):
        if (record := problem.objective(best)) <= bound:
            break
        if generation - improved > _PATIENCE:
            population, born, improved = [], generation, generation
        stages = round((3 + len(problem.network) / 60) * (1 + generation - born) ** 0.25)
        breed = partial(_breed, problem, population, stages, 16 * (generation % 2), search)
        for child in in_parallel(breed, search.rng.spawn(search.lanes(2))):
            best = best_mixture(problem, *sorted((child, best), key=problem.objective))
            _admit(problem, population, child)
        if problem.objective(best) < record:
            improved = generation
        search.report(problem.objective(best))
    return Found(repair(problem, best, search.rng), bound)


def _breed(
    problem: CriticalNodeProblem, population: list[Array], stages: int, shifts: int, search: Search, rng: Generator
) -> Array:
    """Anneal from a member, from the removals of two together, or from nothing while the population is short."""
    heat = _LEAST_HEAT * (_MOST_HEAT / _LEAST_HEAT) ** rng.random()
    cooling = Cooling(heat, stages, shifts, rng.choice(_POWERS))
    if len(population) < _POPULATION:
        return anneal(problem, construct(problem, rng), cooling, rng, search)
    mother, father = (population[at] for at in rng.choice(len(population), 2, replace=False))
    start = repair(problem, mother | father, rng) if rng.random() < _CROSSING else mother
    return best_mixture(problem, anneal(problem, start, cooling, rng, search), mother)


def _admit(problem: CriticalNodeProblem, population: list[Array], child: Array) -> None:
    """Let a child replace the most similar of the members that are no better, which keeps the rest diverse."""
    if len(population) < _POPULATION:
        population.append(child)
        return
    objective = problem.objective(child)
    distances = [int((member != child).sum()) for member in population]
    rivals = [at for at, member in enumerate(population) if problem.objective(member) >= objective]
    nearest = min(range(len(population)), key=distances.__getitem__)
    if distances[nearest] <= 0.3 * child.sum():
        rivals = [at for at in rivals if at == nearest]
    if rivals:
        population[min(rivals, key=distances.__getitem__)] = child
