"""Reactive GRASP with path relinking, after Commander, Butenko, Pardalos and Oliveira."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.search.elite import ElitePool
from manetlab.planners.tdma.first_fit import fill
from manetlab.planners.tdma.grasp import construct_and_improve
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem
from manetlab.scenarios.core.kernels import Array

_ALPHAS = np.linspace(0.1, 1, 10)
_SHARPNESS = 10  # how strongly the values of alpha that did well are preferred
_ELITE = 10


def reactive_grasp(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    pool = ElitePool[Array](_ELITE, _distance)
    quality, uses = np.zeros(len(_ALPHAS)), np.zeros(len(_ALPHAS))
    for done in search.rounds(default=problem.default_rounds(1000)):
        odds = (quality / np.maximum(uses, 1)) ** _SHARPNESS
        choice = done if done < len(_ALPHAS) else search.rng.choice(len(_ALPHAS), p=odds / odds.sum())
        table = construct_and_improve(problem, _ALPHAS[choice], search)
        quality[choice] += _quality(table)
        uses[choice] += 1
        guide = pool.guide(table, search.rng)
        if guide is not None:
            worse, better = sorted((table, guide), key=_quality)
            table = max([table, *_path(problem, better, worse, search)], key=_quality)
        pool.offer(_quality(table), table)
        yield Candidate(table)


def _quality(table: Array) -> float:
    """One positive number that ranks as `merit` does, as utilisation is at most 1."""
    return 1 / (table.shape[1] + 1 - table.mean())


def _distance(one: Array, other: Array) -> int:
    """Count the stations that get different numbers of bursts, which does not depend on the order of slots."""
    return int(np.count_nonzero(one.sum(axis=1) != other.sum(axis=1)))


def _path(problem: ScheduleProblem, start: Array, guide: Array, search: Search) -> Iterator[Array]:
    """Put the guide's slots in place of those most like them, one at a time. Yield each complete table on the way."""
    from scipy.optimize import linear_sum_assignment

    slots, theirs = linear_sum_assignment(start.T.astype(float) @ guide, maximize=True)
    table, incoming = start.copy(), guide[:, theirs]
    while len(slots) and not search.expired:
        sole = table[:, slots] & (table.sum(axis=1) == 1)[:, None]
        stranded = (sole & ~incoming).sum(axis=0)
        step = np.lexsort((table[:, slots].sum(axis=0) - incoming.sum(axis=0), stranded))[0]
        table[:, slots[step]] = incoming[:, step]
        slots, incoming = np.delete(slots, step), np.delete(incoming, step, axis=1)
        filled = table.copy()
        fill(problem.links, filled, np.argsort(table.sum(axis=1), kind="stable"))
        if filled.any(axis=1).all():
            yield filled
