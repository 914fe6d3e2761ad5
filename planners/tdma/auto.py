"""The default method: take slots away while the stations can still be placed, then anneal the bursts."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from manetlab.planners.search.control import Search, in_parallel
from manetlab.planners.search.cooling import coolings
from manetlab.planners.tdma.annealing import Chain
from manetlab.planners.tdma.ejection import drop_a_slot, place_all
from manetlab.planners.tdma.first_fit import fill, iterated_first_fit
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem
from manetlab.scenarios.core.kernels import Array

_FRAME_SHARE = 0.4  # of the time, unless the frame meets its bound sooner
_PLACEMENTS = 10_000  # in one iteration of the first phase
_TRIALS = 1_000_000  # of bursts by each chain, in one iteration of the second
_DEFAULT_TRIALS = 300_000_000  # the most, when no limit is given
_LONGEST_COOLING = 20_000  # sweeps


def shorten_and_anneal(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    table = iterated_first_fit(problem, search.rng)
    table = _shorten(problem, table, search.stage(_FRAME_SHARE, search.iterations))
    yield Candidate(table)
    chains = [Chain(problem.conflicts, table, rng) for rng in search.rng.spawn(search.lanes(2))]
    sweeps, begin = min(max(_TRIALS // table.size, 1), 1000), 0.0
    default = min(max(table.size // 1000, 60), max(_DEFAULT_TRIALS // max(table.size, _TRIALS), 1))
    for end in coolings(search, default, longest=_LONGEST_COOLING / sweeps):
        in_parallel(partial(Chain.run, sweeps=sweeps, begin=begin, end=end), chains)
        if sweeps >= 100 or int(end) > int(begin):  # completing a large table is too slow for every iteration
            yield from (Candidate(chain.best()) for chain in chains)
        begin = end
    yield from map(Candidate, in_parallel(Chain.best, chains))


def _shorten(problem: ScheduleProblem, table: Array, search: Search) -> Array:
    board, weights = drop_a_slot(problem.conflicts, table), np.ones(len(problem))
    for _ in search.rounds(default=50):
        while table.shape[1] > len(problem.clique) and place_all(board, weights, _PLACEMENTS, search.rng):
            table = board.table()
            board, weights = drop_a_slot(problem.conflicts, table), np.ones(len(problem))
            if search.expired:
                break
        if table.shape[1] == len(problem.clique):
            break
    fill(problem.links, table, np.argsort(problem.crowding, kind="stable"))
    return table
