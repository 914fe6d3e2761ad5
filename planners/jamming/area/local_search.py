"""The dissertation's randomized local search (section 5.5): scatter, relax, and on success try with one fewer."""

from collections.abc import Iterator

from manetlab.planners.jamming.area.grids import coarsest_grid
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.jamming.area.relax import relax, scatter
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found

_DEFAULT_SCATTERS = 100
_STEPS = 300


def local_search(problem: AreaJammingProblem, search: Search) -> Iterator[Found]:
    incumbent = coarsest_grid(problem, search)
    yield Found(incumbent)
    for _ in search.rounds(_DEFAULT_SCATTERS):
        if len(incumbent) <= problem.bound:
            return
        start = scatter(problem, len(incumbent) - 1, search.rng)
        layout = relax(problem, start, _STEPS, search.rng, search)
        if layout.covers:
            incumbent = layout.jammers
            yield Found(incumbent)
