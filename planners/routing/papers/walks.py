"""Build a route move by move, as the papers' planners do, never making a move that leaves no way to finish."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.lattice import Lattices, lattice_of
from manetlab.planners.routing.lattice.reroute import sweep
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel


class Walks(NamedTuple):
    """States here are numbered through the whole team, as in `team`."""

    team: Lattices
    origins: Array  # each agent's first state
    homes: Array  # each agent's state at its destination with all checkpoints kept; -1 if it may end anywhere
    to_go: Array  # the least distance from state s at step t to an end is to_go[offset[s] + t]; only under a budget
    offset: Array


def walks_of(problem: Problem) -> Walks:
    team, horizon = problem.lattices, problem.world.horizon
    owner = np.repeat(np.arange(len(team.budgets)), np.diff(team.first))
    spans = (team.latest - team.earliest + 1) * (team.budgets[owner] < np.inf)
    offset, to_go = np.cumsum(spans) - spans - team.earliest, np.empty(spans.sum())
    nothing, value, steps = np.zeros(problem.hearing.clear.shape, np.int32), problem.scratch(), np.arange(horizon)
    origins, homes = [], []
    for agent, first in enumerate(team.first[:-1]):
        lattice = lattice_of(team, agent)
        origins.append(first + lattice.earliest.argmin())
        homes.append(-1 if problem.world.team.free[agent] else first + lattice.latest.argmax())
        if lattice.budget < np.inf:
            sweep(lattice, nothing, 1.0, value)
            usable = (lattice.earliest[:, None] <= steps) & (steps <= lattice.latest[:, None])
            begin = offset[first] + lattice.earliest[0]
            to_go[begin : begin + usable.sum()] = -value[:, : len(usable)].T[usable]
    return Walks(team, np.array(origins), np.array(homes), to_go, offset)


@kernel
def feasible_moves(walks: Walks, agent: int, state: int, step: int, travelled: float, moves: Array) -> int:
    """List in `moves` those that can take the agent from `state` at `step` - 1 to `step`, and count them."""
    team, count = walks.team, 0
    left = team.budgets[agent] - travelled + 1e-9
    for move in range(team.start[state], team.start[state + 1]):
        head = team.first[agent] + team.to[move]
        in_time = team.earliest[head] <= step <= team.latest[head]
        if in_time and (left == np.inf or team.length[move] + walks.to_go[walks.offset[head] + step] <= left):
            moves[count] = move
            count += 1
    return count


def room_for_moves(walks: Walks) -> Array:
    return np.empty(np.diff(walks.team.start).max(), np.int64)


@kernel
def walk(walks: Walks, agent: int, gain: Array, greedy: bool, rng: Generator, moves: Array, route: Array) -> None:
    """Write a route of uniformly random moves or, if `greedy`, one that takes a best move until it is home."""
    team, state, travelled = walks.team, walks.origins[agent], 0.0
    route[0] = team.place[state]
    for step in range(1, len(route)):
        if not (greedy and state == walks.homes[agent]):
            count = feasible_moves(walks, agent, state, step, travelled, moves)
            if greedy:
                count = _keep_best(team, agent, gain[step], moves, count)
            move = moves[below(rng, count)]
            state, travelled = team.first[agent] + team.to[move], travelled + team.length[move]
        route[step] = team.place[state]


@kernel
def _keep_best(team: Lattices, agent: int, gain: Array, moves: Array, count: int) -> int:
    most, kept = -1, 0
    for move in moves[:count]:
        earned = gain[team.place[team.first[agent] + team.to[move]]]
        if earned > most:
            most, kept = earned, 0
        if earned == most:
            moves[kept] = move
            kept += 1
    return kept
