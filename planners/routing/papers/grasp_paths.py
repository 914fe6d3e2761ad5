"""The GRASP of Commander, Oliveira, Pardalos and Resende: add shortest paths greedily, then try random routes.

Every construction ends with the same shortest paths. What it draws is their order, which the local search keeps.
"""

import math

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import empty_field, join
from manetlab.planners.routing.papers.one_pass import probe
from manetlab.planners.routing.papers.walks import room_for_moves, walks_of
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.hearing import Hearing

MITER = 200  # rounds of local search


def grasp_paths(problem: Problem, search: Search) -> Array:
    """An iteration is one construction and its local search. The paper runs 100."""
    walks, hearing = walks_of(problem), problem.hearing
    moves, best, most = room_for_moves(walks), problem.shortest, -1
    for _ in search.rounds(100):
        routes, field = problem.shortest, empty_field(hearing)
        order, contacts = _construct(hearing, field, routes, search.rng)
        for _ in range(MITER):
            if not search.expired:
                contacts += probe(walks, hearing, field, routes, order, search.rng, moves)
        if contacts > most:
            best, most = routes, contacts
            search.report(most)
    return best


def _construct(hearing: Hearing, field: Array, routes: Array, rng: Generator) -> tuple[Array, int]:
    """Add one path at random, and then each time one of the top alpha of those left, ranked by their contacts."""
    waiting, order, contacts = np.arange(len(routes)), list[int](), 0
    while len(waiting):
        gains = field[hearing.kind[waiting, None], np.arange(routes.shape[1]), routes[waiting]].sum(1)
        alpha = rng.random() if order else 1.0
        candidates = np.argsort(-gains, kind="stable")[: max(math.ceil(alpha * len(waiting)), 1)]
        chosen = rng.choice(candidates)
        order.append(waiting[chosen])
        contacts += join(hearing, field, order[-1], routes[order[-1]])
        waiting = np.delete(waiting, chosen)
    return np.array(order), contacts
