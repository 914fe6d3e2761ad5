"""The one-pass heuristic: shortest paths, then a hill climb over random routes (dissertation, figures 6-1 to 6-3).

The random depth-first search runs over (step, waypoint) pairs, so a route may wait or come back. Its children are
only the moves that leave a way to finish in time and within budget, so it never has to back up.
"""

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import field_of, join_with_better, leave
from manetlab.planners.routing.papers.walks import Walks, room_for_moves, walk, walks_of
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing

MAX_ITER = 500  # the climb ends after this many rounds without a gain


def one_pass(problem: Problem, search: Search) -> Array:
    """An iteration tries one random route for each agent."""
    walks, routes = walks_of(problem), problem.shortest
    field, contacts = field_of(problem.hearing, routes)
    order, moves, idle = np.arange(len(routes)), room_for_moves(walks), 0
    for _ in search.rounds(20 * MAX_ITER):
        gained = probe(walks, problem.hearing, field, routes, order, search.rng, moves)
        contacts, idle = contacts + gained, 0 if gained else idle + 1
        search.report(contacts)
        if idle == MAX_ITER:
            break
    return routes


@kernel
def probe(
    walks: Walks, hearing: Hearing, field: Array, routes: Array, order: Array, rng: Generator, moves: Array
) -> int:
    """Give each agent a random route if that is better than its own, and return the contacts gained."""
    gained, trial = 0, np.empty_like(routes[0])
    for agent in order:
        before = leave(hearing, field, agent, routes[agent])
        walk(walks, agent, field[0], np.bool_(False), rng, moves, trial)  # type: ignore[arg-type]
        gained += join_with_better(hearing, field, agent, routes[agent], trial) - before
    return gained
