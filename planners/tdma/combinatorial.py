"""The combinatorial algorithm of Commander and Pardalos (dissertation, section 7.4.1)."""

from collections.abc import Iterator

from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.construction import build_slots, fill_at_random
from manetlab.planners.tdma.problem import ScheduleProblem, table_of

_ALPHA = 0.1
_SLOT_TRIES = 5


def combinatorial(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    """Build frames at random, and add bursts to each that is no longer than the shortest so far."""
    shortest = len(problem)
    for _ in search.rounds(default=problem.default_rounds(2000)):
        table = table_of(build_slots(problem, _ALPHA, _SLOT_TRIES, search))
        if table.shape[1] <= shortest:
            shortest = table.shape[1]
            yield Found(fill_at_random(problem, table, search.rng))
