"""The dissertation's randomized local search (section 5.5): scatter, relax, and on success try with one fewer."""

from planners.jamming.area.grids import optimal_grid
from planners.jamming.area.problem import AreaJammingProblem
from planners.jamming.area.relax import relax, scatter
from planners.search.control import Search
from scenarios.kernels import Array

_DEFAULT_SCATTERS = 100
_STEPS = 300


def local_search(problem: AreaJammingProblem, search: Search) -> Array:
    best = optimal_grid(problem, search)
    for _ in search.rounds(_DEFAULT_SCATTERS):
        if len(best) <= problem.bound:
            break
        layout = relax(problem, scatter(problem, len(best) - 1, search.rng), _STEPS, search.rng, search)
        if layout.covers:
            best = layout.jammers
        search.report(len(best))
    return best
