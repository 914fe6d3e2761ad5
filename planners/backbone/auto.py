"""The default method: local search with weights, on the whole of a small network or in windows of a large one."""

from collections.abc import Iterator
from functools import partial
from operator import call

from numpy.random import Generator

from manetlab.planners.backbone.add import add_relays
from manetlab.planners.backbone.annealing import Annealer
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.backbone.pruning import prune
from manetlab.planners.backbone.weighting import exchange, new_exchange
from manetlab.planners.backbone.windows import patched, search_window, suits_windows
from manetlab.planners.search.control import Search, in_parallel
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array

_MOST_FOR_WHOLE = 120  # relays at the start
_WORK = 2_000_000  # steps times nodes, of each chain in one iteration
_MOST_STEPS = 2000
_DENSE = 15  # neighbours a node, from which annealing does as well as weights and so runs beside them
_STEPS_A_PASS = 50
_MEMORY = 100_000  # steps, after which a chain starts again from its best with even weights


def improve(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    relays = add_relays(problem.links, problem.viable)
    prune(problem.links, relays)
    yield Found(relays)
    in_windows = relays.sum() > _MOST_FOR_WHOLE and suits_windows(problem, relays)
    method = _search_windows if in_windows else _search_whole
    yield from map(Found, method(problem, relays, search))


class _Chain:
    def __init__(self, problem: BackboneProblem, relays: Array, rng: Generator) -> None:
        self.problem, self.best, self.rng = problem, relays.copy(), rng
        self.steps = min(_WORK // len(problem) + 1, 50 * len(problem), _MOST_STEPS)

    def run(self, done: int) -> Array:
        if done % (_MEMORY // self.steps) == 0:
            self.state = new_exchange(self.problem.links, self.problem.viable, self.best)
        exchange(self.state, self.best, self.steps, self.rng)
        return self.best


def _search_whole(problem: BackboneProblem, relays: Array, search: Search) -> Iterator[Array]:
    chains = [_Chain(problem, relays, rng) for rng in search.rng.spawn(search.lanes(2))]
    annealers = [Annealer(problem, relays, search.rng)] if problem.degrees.mean() >= _DENSE else []
    for done in search.rounds(default=min(len(problem) ** 2 // 500 + 1, problem.default_rounds(100))):
        jobs = [partial(chain.run, done) for chain in chains]
        jobs += [partial(annealer.run, chains[0].steps // _STEPS_A_PASS + 1, search) for annealer in annealers]
        yield from in_parallel(call, jobs)


def _search_windows(problem: BackboneProblem, relays: Array, search: Search) -> Iterator[Array]:
    streams = search.rng.spawn(search.lanes(2))
    for _ in search.rounds(default=problem.default_rounds(400)):
        for patch in in_parallel(partial(search_window, problem, relays), streams):
            relays = patched(problem, relays, patch)
        yield relays
