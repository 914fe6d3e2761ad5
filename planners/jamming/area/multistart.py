"""The default method: guess the count from how far a relaxed layout falls short, then keep trying one fewer."""

import math
from functools import partial

from numpy.random import Generator

from manetlab.planners.jamming.area.grids import optimal_grid
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.jamming.area.relax import Layout, relax, scatter
from manetlab.planners.search.control import Search, in_parallel
from manetlab.scenarios.core.kernels import Array

_DEFAULT_ROUNDS = 12
_FIRST_STEPS, _MOST_STEPS = 400, 6000
_UNTIMED_WORK = 50_000_000  # steps times the square of the count, which keeps a run without a time limit short


def multistart(problem: AreaJammingProblem, search: Search) -> Array:
    best = optimal_grid(problem, search)
    count, failures, leap = math.ceil(1.5 * problem.bound), 0, 1
    nearest_miss: Layout | None = None
    for _ in search.rounds(_DEFAULT_ROUNDS):
        if len(best) <= problem.bound or search.expired:
            break
        count = min(count, len(best) - 1)
        if nearest_miss is not None and len(nearest_miss.jammers) != count:
            nearest_miss, failures = None, 0
        steps = min(_FIRST_STEPS * (1 + failures), _MOST_STEPS)
        if search.time_limit is None:
            steps = min(steps, max(_UNTIMED_WORK // count**2, 60))
        # A third of the time at most, so that a first guess that is too low can still be corrected.
        attempt = partial(_attempt, problem, count, nearest_miss, steps, search.stage(1 / 3, search.iterations))
        layouts = in_parallel(attempt, search.rng.spawn(search.lanes(2)))
        layout = max(layouts, key=lambda layout: (layout.covers, layout.weakest))
        if layout.covers:
            best, count, leap = layout.jammers, max(count - leap, problem.bound), 2 * leap
            search.report(len(best))
            continue
        if nearest_miss is None or layout.weakest > nearest_miss.weakest:
            nearest_miss = layout
        # The least energy grows about in proportion to the count.
        count, failures, leap = max(count + 1, math.ceil(count / layout.weakest)), failures + 1, 1
    return best


def _attempt(
    problem: AreaJammingProblem, count: int, miss: Layout | None, steps: int, search: Search, rng: Generator
) -> Layout:
    """Relax a new scatter, or half the time the nearest miss with one jammer moved."""
    start = scatter(problem, count, rng)
    if miss is not None and rng.random() < 0.5:
        start[1:] = rng.permutation(miss.jammers)[1:]
    return relax(problem, start, steps, rng, search)
