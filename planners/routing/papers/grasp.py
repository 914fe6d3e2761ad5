"""The dissertation's GRASP: grow all routes move by move, then reroute greedily (figures 6-4 to 6-6).

Ties between the best moves, which the dissertation leaves open, are drawn at random.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import field_of, join_with_better, leave, radiate
from manetlab.planners.routing.papers.walks import Walks, feasible_moves, room_for_moves, walk, walks_of
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing

MAX_ITER_LS = 50  # for each agent
ITERATIONS = 1000  # as in the dissertation, unless that is over the default's work
_DEFAULT_WORK = 2e8  # agents squared times steps


def grasp(problem: Problem, search: Search) -> Array:
    """An iteration is one construction and its local search."""
    best, most = problem.shortest, -1
    for routes, contacts in local_optima(problem, search):
        if contacts > most:
            best, most = routes, contacts
            search.report(most)
    return best


def local_optima(problem: Problem, search: Search) -> Iterator[tuple[Array, int]]:
    """Yield each iteration's routes and their contacts."""
    walks, hearing, rng = walks_of(problem), problem.hearing, search.rng
    moves, (count, horizon) = room_for_moves(walks), problem.shortest.shape
    for _ in search.rounds(int(np.clip(_DEFAULT_WORK / (10 * count**2 * horizon), 20, ITERATIONS))):
        routes, leader = problem.shortest, rng.integers(count)
        routes[np.arange(count) != leader, 1:] = -1
        field, contacts = field_of(hearing, routes)
        contacts += _construct(walks, hearing, field, routes, rng, moves)
        yield routes, contacts + _local_search(walks, hearing, field, routes, rng, moves)


@kernel
def _construct(walks: Walks, hearing: Hearing, field: Array, routes: Array, rng: Generator, moves: Array) -> int:
    """Fill in the routes wherever they are -1, one move from the restricted candidate list at a time."""
    team, (count, horizon) = walks.team, routes.shape
    states, travelled, steps = walks.origins.copy(), np.zeros(count), np.full(count, horizon)
    options, sizes = np.empty((count, len(moves)), np.int64), np.zeros(count, np.int64)
    for agent in range(count):
        if routes[agent, -1] < 0:
            steps[agent] = 1
            sizes[agent] = _next_moves(walks, agent, states[agent], steps[agent], 0.0, options[agent])
    contacts, single = 0, np.full(horizon, -1, np.int32)
    while True:
        agent, move, gain = _draw_move(walks, hearing, field, steps, options, sizes, rng)
        if agent < 0:
            return contacts
        step, states[agent] = steps[agent], team.first[agent] + team.to[move]
        routes[agent, step] = single[step] = team.place[states[agent]]
        radiate(hearing, field, agent, single, np.int64(1))  # type: ignore[arg-type]
        single[step], steps[agent], sizes[agent] = -1, step + 1, 0
        contacts += gain
        travelled[agent] += team.length[move]
        if step + 1 < horizon:
            sizes[agent] = _next_moves(walks, agent, states[agent], step + 1, travelled[agent], options[agent])


@kernel
def _next_moves(walks: Walks, agent: int, state: int, step: int, travelled: float, moves: Array) -> int:
    if state == walks.homes[agent]:  # an agent at its destination stays there
        moves[0] = walks.team.start[state + 1] - 1
        return 1
    return feasible_moves(walks, agent, state, step, travelled, moves)


@kernel
def _draw_move(
    walks: Walks, hearing: Hearing, field: Array, steps: Array, options: Array, sizes: Array, rng: Generator
) -> tuple[int, int, int]:
    """Draw from the moves whose gain is within a random share of the way from the best to the worst."""
    team, listed, count = walks.team, np.empty((sizes.sum(), 3), np.int64), 0
    least, most = len(steps), 0
    for agent in range(len(steps)):
        for move in options[agent, : sizes[agent]]:
            gain = field[hearing.kind[agent], steps[agent], team.place[team.first[agent] + team.to[move]]]
            listed[count, 0], listed[count, 1], listed[count, 2] = agent, move, gain
            least, most, count = min(least, gain), max(most, gain), count + 1
    if count == 0:
        return -1, -1, 0
    threshold = most - rng.random() * (most - least)
    while True:
        drawn = below(rng, count)
        if listed[drawn, 2] >= threshold:
            return listed[drawn, 0], listed[drawn, 1], listed[drawn, 2]


@kernel
def _local_search(walks: Walks, hearing: Hearing, field: Array, routes: Array, rng: Generator, moves: Array) -> int:
    """Offer each agent in turn its greedy route, until a whole round brings nothing. Return the contacts gained."""
    count, gained, idle, trial = len(routes), 0, 0, np.empty_like(routes[0])
    for turn in range(MAX_ITER_LS * count):
        agent = turn % count
        before = leave(hearing, field, agent, routes[agent])
        walk(walks, agent, field[hearing.kind[agent]], np.bool_(True), rng, moves, trial)  # type: ignore[arg-type]
        gain = join_with_better(hearing, field, agent, routes[agent], trial) - before
        gained, idle = gained + gain, 0 if gain else idle + 1
        if idle == count:
            break
    return gained
