"""A tight bound, by Lagrangian (dual) decomposition into one route for each agent.

Let agent i gain message[j, i, t, s], from each other agent j, for being in state s at step t. Then no plan has more
contacts than the sum of what each agent's best route gains, so long as the messages between two agents add up to at
least 1 in any two states that are linked, and to at least 0 in any two others. Agents take turns to lower that sum, as
in max-product message passing: each takes the least messages that the others' allow, and then raises them in the
states that its best routes avoid, which costs it nothing and lets the others take less.

The kernels hold the messages as (sending agents, cells), where a cell is a receiving agent's (step, state).
"""

import math
from typing import NamedTuple

import numpy as np

from manetlab.planners.routing.lattice.lattice import Lattice, Lattices, lattice_of, open_states
from manetlab.planners.routing.lattice.reroute import first_multipliers, lagrangian_bound, sweep, swept_optimum
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, linked_waypoints, room_for_waypoints

_MOST_MESSAGES = 60_000_000  # half a gigabyte
_DEFAULT_WORK = 1.5e9  # messages times waypoints in range: a second or two
_MOST_ROUNDS = 150
_STALL_ROUNDS = 10
_DAMPING = 0.25  # the share of a shortfall that is passed on; more gains faster at first, but stalls higher
_MOST_SHORTFALL = 1000.0  # it is infinite in a state that no route passes
_MULTIPLIER_TRIALS = (1.0, 1.1, 1 / 1.1, 1.8, 1 / 1.8)
_ROUNDING = 1e-4


class Cells(NamedTuple):
    """Every (agent, step, state) that a route may use."""

    first: Array  # (agents, steps + 1): the cells of agent `a` at step `t` are first[a, t] to first[a, t + 1]
    state: Array  # (cells,)
    place: Array  # (cells,)


def dual_bound(problem: Problem, search: Search) -> float:
    """An iteration is one turn for every agent. Return infinity if the problem is too large, or time ran out."""
    team, hearing = problem.lattices, problem.hearing
    count = len(problem.world.team)
    size = int(problem.cells.sum()) * count
    work = size * hearing.mean_in_range
    if size > _MOST_MESSAGES or (search.time_limit is None and work > _DEFAULT_WORK):
        return math.inf

    cells = _cells(problem)
    scratch = problem.scratch()
    messages = np.zeros((count, len(cells.state)))
    multipliers = first_multipliers(team.budgets, problem.world.horizon)
    subproblem_bounds = np.full(count, np.inf)
    history = []
    for _ in search.rounds(min(int(_DEFAULT_WORK / work), _MOST_ROUNDS)):
        for agent in range(count):
            if search.expired:
                break
            subproblem_bounds[agent] = _take_turn(team, hearing, cells, messages, agent, multipliers, scratch)
        history.append(subproblem_bounds.sum())
        if _has_stalled(history):
            break

    bound = history[-1]
    return math.floor(bound + _ROUNDING) if bound < math.inf else math.inf


def _has_stalled(history: list[float]) -> bool:
    if len(history) <= _STALL_ROUNDS:
        return False
    fall = history[-1 - _STALL_ROUNDS] - history[-1]
    return fall < max(0.05, 1e-4 * history[-1])


def _cells(problem: Problem) -> Cells:
    first = []
    states = []
    places = []
    count = 0
    for agent in range(len(problem.world.team)):
        lattice = lattice_of(problem.lattices, agent)
        is_open = open_states(lattice, problem.world.horizon)
        _, own_states = is_open.nonzero()
        first.append(count + np.append(0, is_open.sum(1).cumsum()))
        states.append(own_states)
        places.append(lattice.place[own_states])
        count += len(own_states)
    return Cells(np.array(first, np.uint32), np.concatenate(states).astype(np.uint32), np.concatenate(places))


@kernel
def _take_turn(
    team: Lattices, hearing: Hearing, cells: Cells, messages: Array, agent: int, multipliers: Array, scratch: Array
) -> float:
    """Renew the messages to an agent and its entry in the (agents,) `multipliers`. Return what its best route gains."""
    lattice = lattice_of(team, agent)
    count = len(messages)
    horizon, places = hearing.clear.shape
    gain = np.zeros((horizon, places))
    could_meet = np.zeros((horizon, count), np.bool_)
    least = np.empty(places)
    room = room_for_waypoints(hearing)
    for step in range(horizon):
        for other in range(count):
            if other != agent:
                could_meet[step, other] = _lower_messages(hearing, cells, messages, agent, other, step, least, room)
        for cell in range(cells.first[agent, step], cells.first[agent, step + 1]):
            gain[step, cells.place[cell]] = messages[:, cell].sum()

    bound, multiplier = _relax_budget(lattice, gain, multipliers[agent], scratch)
    multipliers[agent] = multiplier
    _raise_messages(lattice, cells, messages, agent, gain, could_meet, multiplier, scratch)
    return bound


@kernel
def _lower_messages(
    hearing: Hearing, cells: Cells, messages: Array, agent: int, other: int, step: int, least: Array, room: Array
) -> bool:
    """Set the messages from `other` to the agent, at one step, as low as those in the other direction allow.

    Return whether the two could meet. `least` and `room` are (waypoints,) of scratch space.
    """
    incoming = messages[other]
    outgoing = messages[agent]
    own_cells = range(cells.first[agent, step], cells.first[agent, step + 1])
    other_cells = range(cells.first[other, step], cells.first[other, step + 1])

    # Any two messages must add up to 0.
    lowest = math.inf
    for cell in other_cells:
        lowest = min(lowest, outgoing[cell])
    for cell in own_cells:
        least[cells.place[cell]] = -lowest

    # Those of linked states must add up to 1.
    for cell in other_cells:
        needed = 1 - outgoing[cell]
        if needed > -lowest:
            there = cells.place[cell]
            for k in range(linked_waypoints(hearing, step, there, hearing.kind[other], hearing.kind[agent], room)):
                here = room[k]
                least[here] = needed if needed > least[here] else least[here]

    could_meet = False
    for cell in own_cells:
        incoming[cell] = least[cells.place[cell]]
        could_meet |= incoming[cell] > -lowest
    return could_meet


@kernel
def _relax_budget(lattice: Lattice, gain: Array, previous: float, value: Array) -> tuple[float, float]:
    """Bound what a route collects of the (steps, waypoints) gain, by Lagrangian relaxation of the budget.

    Return the bound, and its multiplier: the best of a few near the `previous`. Leave that one's sweep in `value`.
    """
    if lattice.budget == math.inf:
        multiplier = 0.0
        sweep(lattice, gain, multiplier, value)
        return swept_optimum(lattice, value), multiplier

    least = math.inf
    multiplier = previous
    for factor in _MULTIPLIER_TRIALS:
        trial = factor * previous
        sweep(lattice, gain, trial, value)
        bound = lagrangian_bound(lattice, trial, value)
        if bound < least:
            least = bound
            multiplier = trial
    sweep(lattice, gain, multiplier, value)
    return least, multiplier


@kernel
def _raise_messages(
    lattice: Lattice,
    cells: Cells,
    messages: Array,
    agent: int,
    gain: Array,
    could_meet: Array,
    multiplier: float,
    onward: Array,
) -> None:
    """Raise the messages to each state by part of what the best route through it falls short of the best of all.

    This is a forward sweep over the (steps, waypoints) gain, and `onward` is the (steps, states) of the backward one.
    The rise is shared among the agents that this one `could_meet`, which is (steps, agents).
    """
    states = len(lattice.place)
    best = swept_optimum(lattice, onward)
    so_far = np.zeros(states)  # the most that a route can have earned on arriving in each state
    rise = np.empty(states)
    for step in range(len(gain)):
        own_cells = range(cells.first[agent, step], cells.first[agent, step + 1])
        partners = could_meet[step].sum()
        after = np.full(states, -math.inf)
        for cell in own_cells:
            state = cells.state[cell]
            shortfall = min(best - so_far[state] - onward[step, state], _MOST_SHORTFALL)
            rise[state] = _DAMPING * shortfall if partners else 0.0
            earned = so_far[state] + gain[step, cells.place[cell]] + rise[state]
            for move in range(lattice.start[state], lattice.start[state + 1]):
                head = lattice.to[move]
                after[head] = max(after[head], earned - multiplier * lattice.length[move])

        for other in range(len(messages)):
            if could_meet[step, other]:
                for cell in own_cells:
                    messages[other, cell] += rise[cells.state[cell]] / partners
        so_far = after
