"""The default method: take slots away while the stations can still be placed, then anneal the bursts."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.search.cooling import coolings
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.annealing import Chain
from manetlab.planners.tdma.ejection import drop_a_slot, place_all
from manetlab.planners.tdma.first_fit import fill, iterated_first_fit
from manetlab.planners.tdma.problem import ScheduleProblem
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.parallel import in_parallel

_FRAME_SHARE = 0.4  # of the time, unless the frame meets its bound sooner
_PLACEMENTS = 10_000  # in one iteration of the first phase
_TRIALS = 1_000_000  # of bursts by each chain, in one iteration of the second
_MOST_SWEEPS = 1000  # in one iteration; a sweep has as many trials as the table has cells
_DEFAULT_TRIALS = 300_000_000  # the most, when no limit is given
_LONGEST_COOLING = 20_000  # sweeps


def shorten_and_anneal(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    table = iterated_first_fit(problem, search.rng)
    table = _shorten(problem, table, search.stage(_FRAME_SHARE, search.iterations))
    yield Found(table)

    chains = [Chain(problem.conflicts, table, rng) for rng in search.rng.spawn(search.lanes(2))]
    sweeps = min(max(_TRIALS // table.size, 1), _MOST_SWEEPS)
    is_small = sweeps >= 100  # completing a large table is too slow for every iteration
    begin = 0.0
    for end in coolings(search, _default_iterations(table.size), longest=_LONGEST_COOLING / sweeps):
        in_parallel(partial(Chain.run, sweeps=sweeps, begin=begin, end=end), chains)
        has_cooled = int(end) > int(begin)
        if is_small or has_cooled:
            for chain in chains:
                yield Found(chain.best())
        begin = end
    yield from map(Found, in_parallel(Chain.best, chains))


def _default_iterations(cells: int) -> int:
    """More for a larger table, as far as the default number of trials allows."""
    wanted = max(cells // 1000, 60)
    affordable = max(_DEFAULT_TRIALS // max(cells, _TRIALS), 1)
    return min(wanted, affordable)


def _shorten(problem: ScheduleProblem, table: Array, search: Search) -> Array:
    """Drop a slot and place its stations again, until the frame meets its bound or the search its limit."""
    frame_bound = len(problem.clique)
    shorter = drop_a_slot(problem.conflicts, table)
    weights = np.ones(len(problem))
    for _ in search.rounds(default=50):
        while table.shape[1] > frame_bound and place_all(shorter, weights, _PLACEMENTS, search.rng):
            table = shorter.table()
            shorter = drop_a_slot(problem.conflicts, table)
            weights = np.ones(len(problem))
            if search.expired:
                break
        if table.shape[1] == frame_bound:
            break

    fill(problem.links, table, np.argsort(problem.two_hop_walks, kind="stable"))
    return table
