"""Build a route move by move, as the papers' planners do, never making a move that leaves no way to finish.

Only where a route would meet its budget to the last bit can rounding hide that there is no way. The walk then comes
to a dead end, and is given up.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.budget import at_least
from manetlab.planners.routing.lattice.field import collected, copy_route, join, leave
from manetlab.planners.routing.lattice.lattice import Lattices, lattice_of, open_states
from manetlab.planners.routing.lattice.reroute import sweep
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing

_ANYWHERE = -1


class Walks(NamedTuple):
    """What a walk needs to know. States here are numbered through the whole team, as in `team`."""

    team: Lattices
    sources: Array  # (agents,): the first state of each
    destinations: Array  # (agents,): the state at its destination with all checkpoints kept, or _ANYWHERE
    to_go: Array  # no way from state s at step t to an end is shorter than to_go[offset[s] + t]; only under a budget
    offset: Array  # (states,)


def walks_of(problem: Problem) -> Walks:
    team = problem.lattices
    sources = []
    destinations = []
    for agent, first in enumerate(team.first[:-1]):
        lattice = lattice_of(team, agent)
        sources.append(first + lattice.earliest.argmin())
        destinations.append(_ANYWHERE if problem.world.team.free[agent] else first + lattice.latest.argmax())
    return Walks(team, np.array(sources), np.array(destinations), *_distances_to_go(problem))


def _distances_to_go(problem: Problem) -> tuple[Array, Array]:
    """Return `to_go` and `offset`. A sweep with nothing to gain finds the shortest ways that fit the steps left."""
    team, horizon = problem.lattices, problem.world.horizon
    has_budget = np.repeat(team.budgets < np.inf, np.diff(team.first))
    entries = np.where(has_budget, team.latest - team.earliest + 1, 0)
    first_entry = np.cumsum(entries) - entries
    to_go = np.empty(entries.sum())

    no_gain = np.zeros(problem.hearing.clear.shape, np.int32)
    value = problem.scratch()
    for agent in np.flatnonzero(team.budgets < np.inf).tolist():
        lattice = lattice_of(team, agent)
        sweep(lattice, no_gain, 1.0, value)
        distances = -value[:, : len(lattice.place)].T[open_states(lattice, horizon).T]
        begin = first_entry[team.first[agent]]
        to_go[begin : begin + len(distances)] = at_least(distances, lattice.budget, horizon)
    return to_go, first_entry - team.earliest


def room_for_moves(walks: Walks) -> Array:
    """Return the scratch array that `feasible_moves` fills."""
    return np.empty(np.diff(walks.team.start).max(), np.int64)


@kernel
def feasible_moves(walks: Walks, agent: int, state: int, step: int, travelled: float, moves: Array) -> int:
    """Put first in `moves` those that can take the agent from `state` at `step` - 1 to `step`. Return their number."""
    team = walks.team
    budget = team.budgets[agent]
    count = 0
    for move in range(team.start[state], team.start[state + 1]):
        head = team.first[agent] + team.to[move]
        in_time = team.earliest[head] <= step <= team.latest[head]
        if in_time and (
            budget == np.inf or travelled + team.length[move] + walks.to_go[walks.offset[head] + step] <= budget
        ):
            moves[count] = move
            count += 1
    return count


@kernel
def try_walk(
    walks: Walks, hearing: Hearing, field: Array, agent: int, route: Array, greedy: bool, rng: Generator, moves: Array
) -> int:
    """Replace the agent's (steps,) route, in the field too, with a new walk if that is better. Return the gain."""
    before = leave(hearing, field, agent, route)
    gain = field[hearing.kind[agent]]
    trial = np.empty_like(route)
    if _walk(walks, agent, gain, greedy, rng, moves, trial) and collected(gain, trial) > before:
        copy_route(trial, route)
    return join(hearing, field, agent, route) - before


@kernel
def _walk(walks: Walks, agent: int, gain: Array, greedy: bool, rng: Generator, moves: Array, route: Array) -> bool:
    """Write a (steps,) route of uniformly random moves, and return False if it comes to a dead end.

    A `greedy` one draws among the best moves by the (steps, waypoints) gain, and stays once it is at its destination.
    """
    team = walks.team
    state = walks.sources[agent]
    travelled = 0.0
    route[0] = team.place[state]
    for step in range(1, len(route)):
        stays = greedy and state == walks.destinations[agent]
        if not stays:
            count = feasible_moves(walks, agent, state, step, travelled, moves)
            if count == 0:
                return False
            if greedy:
                count = _keep_best(team, agent, gain[step], moves, count)
            move = moves[below(rng, count)]
            state = team.first[agent] + team.to[move]
            travelled += team.length[move]
        route[step] = team.place[state]
    return True


@kernel
def _keep_best(team: Lattices, agent: int, gain: Array, moves: Array, count: int) -> int:
    """Put first those of moves[:count] that lead to the most of the (waypoints,) gain. Return their number."""
    most = -1
    kept = 0
    for move in moves[:count]:
        earned = gain[team.place[team.first[agent] + team.to[move]]]
        if earned > most:
            most = earned
            kept = 0
        if earned == most:
            moves[kept] = move
            kept += 1
    return kept
