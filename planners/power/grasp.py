"""GRASP: many randomised constructions, each taken to a local optimum."""

from collections.abc import Iterator

from manetlab.planners.power.greedy import construct
from manetlab.planners.power.local_search import descend
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found

_ALPHA = 0.2  # each construction after the first, greedy one draws its own, up to this
_WORK = 20_000  # nodes times iterations, by default


def grasp(problem: PowerProblem, search: Search, schemes: tuple[bool, ...]) -> Iterator[Found]:
    for done in search.rounds(default=min(_WORK // len(problem), 300)):
        powers = construct(problem, search.rng.uniform(0, _ALPHA) if done else 0.0, search.rng)
        yield Found(descend(problem, powers, schemes, search))
