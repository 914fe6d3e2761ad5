"""The dissertation's randomized local search (section 5.5): scatter, relax, and on success try with one fewer."""

from manetlab.planners.jamming.area.grids import optimal_grid
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.jamming.area.relax import relax, scatter
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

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
