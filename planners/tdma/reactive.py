"""Reactive GRASP with path relinking, after Commander, Butenko, Pardalos and Oliveira."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.search.control import Search
from manetlab.planners.search.elite import ElitePool
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.first_fit import fill
from manetlab.planners.tdma.grasp import construct_and_improve
from manetlab.planners.tdma.problem import ScheduleProblem, cost
from manetlab.scenarios.core.kernels import Array

_ALPHAS = np.linspace(0.1, 1, 10)
_AMPLIFICATION = 10  # how strongly the values of alpha that did well are preferred
_ELITE_SIZE = 10


def reactive_grasp(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    """Try each alpha once, then draw it by how well it has done. Relink each table with an elite one."""
    elite_pool = ElitePool[Array](_ELITE_SIZE, _distance)
    total_quality = np.zeros(len(_ALPHAS))
    uses = np.zeros(len(_ALPHAS))
    for iteration in search.rounds(default=problem.default_rounds(1000)):
        choice = iteration if iteration < len(_ALPHAS) else _draw_alpha(total_quality / uses, search.rng)
        table = construct_and_improve(problem, _ALPHAS[choice], search)
        total_quality[choice] += _quality(table)
        uses[choice] += 1

        guide = elite_pool.guide(table, search.rng)
        if guide is not None:
            worse, better = sorted((table, guide), key=_quality)
            table = max([table, *_path(problem, better, worse, search)], key=_quality)
        elite_pool.offer(_quality(table), table)
        yield Found(table)


def _draw_alpha(mean_quality: Array, rng: Generator) -> int:
    """Return an index of `_ALPHAS`."""
    weights = mean_quality**_AMPLIFICATION
    return rng.choice(len(_ALPHAS), p=weights / weights.sum())


def _quality(table: Array) -> float:
    return 1 / cost(table)


def _distance(one: Array, other: Array) -> int:
    """Count the stations that get different numbers of bursts, which does not depend on the order of slots."""
    return int(np.count_nonzero(one.sum(axis=1) != other.sum(axis=1)))


def _path(problem: ScheduleProblem, initial: Array, guide: Array, search: Search) -> Iterator[Array]:
    """Put the guide's slots in place of those most like them, one at a time. Yield each complete table on the way."""
    from scipy.optimize import linear_sum_assignment

    common_senders = initial.T.astype(float) @ guide
    slots, guide_slots = linear_sum_assignment(common_senders, maximize=True)
    incoming = guide[:, guide_slots]
    table = initial.copy()
    while len(slots) and not search.expired:
        # Take the step that leaves the fewest stations without a slot, and then loses the fewest bursts.
        outgoing = table[:, slots]
        has_one_burst = table.sum(axis=1) == 1
        left_without_slot = (outgoing & ~incoming)[has_one_burst].sum(axis=0)
        bursts_lost = outgoing.sum(axis=0) - incoming.sum(axis=0)
        step = np.lexsort((bursts_lost, left_without_slot))[0]

        table[:, slots[step]] = incoming[:, step]
        slots = np.delete(slots, step)
        incoming = np.delete(incoming, step, axis=1)

        filled = table.copy()
        fill(problem.links, filled, np.argsort(table.sum(axis=1), kind="stable"))
        if filled.any(axis=1).all():
            yield filled
