"""The dissertation's GRASP with path relinking (figures 6-7 and 6-8)."""

import numpy as np

from manetlab.planners.routing.lattice.field import collected, field_of, join, leave
from manetlab.planners.routing.papers.grasp import local_optima
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.planners.search.elite import ElitePool
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing

MAX_ELITE = 10
UNLIKE = 0.25  # the share of agents whose routes must differ for two plans to be worth relinking


def grasp_pr(problem: Problem, search: Search) -> Array:
    """An iteration is one construction, its local search and, once the elite pool is full, one relinking."""
    pool: ElitePool[Array] = ElitePool(
        MAX_ELITE, lambda one, other: len(_differing(one, other)), max(UNLIKE * len(problem.world.team), 1)
    )
    for routes, contacts in local_optima(problem, search):
        if pool.full and not search.expired and (guide := pool.guide(routes, search.rng)) is not None:
            routes, contacts = relink(problem.hearing, routes, guide)
        pool.offer(contacts, routes)
        search.report(max(score for score, _ in pool.members))
    return max(pool.members, key=lambda member: member[0])[1]


def _differing(routes: Array, guide: Array) -> Array:
    return np.flatnonzero((routes != guide).any(1))


def relink(hearing: Hearing, routes: Array, guide: Array) -> tuple[Array, int]:
    """Take over the guide's routes one at a time, best first. Return the best plan on the way, ends included."""
    field, contacts = field_of(hearing, routes)
    order = _differing(routes, guide)
    totals = contacts + np.append(0, _take_best_first(hearing, field, routes, guide, order)).cumsum()
    taken, best = order[: totals.argmax()], routes.copy()
    best[taken] = guide[taken]
    return best, int(totals.max())


@kernel
def _take_best_first(hearing: Hearing, field: Array, routes: Array, guide: Array, order: Array) -> Array:
    """Sort `order` into the greedy sequence of swaps, and return what each gains."""
    gains = np.full(len(order), -(2**62))
    for done in range(len(order)):
        for i in range(done, len(order)):
            agent = order[i]
            gain = -leave(hearing, field, agent, routes[agent]) + collected(field[hearing.kind[agent]], guide[agent])
            join(hearing, field, agent, routes[agent])
            if gain > gains[done]:
                gains[done], order[i], order[done] = gain, order[done], agent
        leave(hearing, field, order[done], routes[order[done]])
        join(hearing, field, order[done], guide[order[done]])
    return gains
