"""The ways that one agent can go, as a graph of states, and the shortest of them that fits the horizon.

A state is a waypoint together with the set of checkpoints already visited. Each state is open for a window of
steps, so whatever walks from a start to an end within those windows has kept every checkpoint.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.graphs import Adjacency, adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.world import Visit, World

BUDGET_SLACK = 5e-7  # half the checker's tolerance
_MOST_VISIT_SETS = 256


@dataclass(frozen=True, eq=False)
class StateGraph:
    place: Array  # the waypoint of each state
    opens: Array
    closes: Array
    tails: Array
    heads: Array
    lengths: Array

    @cached_property
    def forward(self) -> tuple[Adjacency, Array]:
        arcs, order = adjacency(len(self.place), self.tails, self.heads)
        return arcs, self.lengths[order]

    @cached_property
    def backward(self) -> tuple[Adjacency, Array]:
        arcs, order = adjacency(len(self.place), self.heads, self.tails)
        return arcs, self.lengths[order]


class Spread(NamedTuple):
    """For each state: the first step at which it can be reached, and the least distance to it."""

    steps: Array
    distance: Array
    entry: Array  # into the log
    log: Array  # rows of (state, step, the entry that it was reached from)


@dataclass(frozen=True, eq=False)
class Ways:
    states: StateGraph
    starts: Array
    ends: Array
    budget: float
    horizon: int

    @cached_property
    def outward(self) -> Spread:
        return _spread(*self.states.forward, self.states.opens, self.states.closes, self.starts, self.horizon)

    @cached_property
    def homeward(self) -> Spread:
        """The same from the ends, with time running backwards."""
        last, states = self.horizon - 1, self.states
        return _spread(*states.backward, last - states.closes, last - states.opens, self.ends, self.horizon)

    @property
    def least_distance(self) -> float:
        return float(self.outward.distance[self.ends].min(initial=np.inf))

    @property
    def feasible(self) -> bool:
        return self.least_distance < np.inf and self.least_distance <= self.budget

    def shortest_route(self) -> Array:
        """Move without delay, and wait at the end."""
        route, until = np.empty(self.horizon, np.int32), self.horizon
        entry = self.outward.entry[self.ends[self.outward.distance[self.ends].argmin()]]
        while entry >= 0:
            state, step, entry = self.outward.log[entry]
            route[step:until], until = self.states.place[state], step
        return route


def each_agents_ways(world: World) -> Iterator[Ways]:
    graph, team, horizon = world.space, world.team, world.horizon
    assert isinstance(graph, Graph)
    plain: dict[float, StateGraph] = {}
    for agent, visits in enumerate(team.visits):
        speed, count = team.speeds[agent], len(graph.xy)
        if speed not in plain:
            plain = {speed: _plain_states(graph, speed, horizon)}
        states, starts = plain[speed], team.sources[[agent]]
        ends = np.arange(count) if team.free[agent] else team.destinations[[agent]]
        if visits:
            sets = _visit_sets(visits, horizon, team.ids[agent])
            states = _states_with_visits(states, visits, sets)
            here = {k for k, visit in enumerate(visits) if visit.place == starts[0] and visit.first == 0}
            starts = starts[0] + count * np.flatnonzero([done == here for done in sets])
            ends = ends + count * list(sets).index(frozenset(range(len(visits))))
        yield Ways(states, starts, ends, team.budgets[agent] + BUDGET_SLACK, horizon)


def require_feasible(world: World, agent: int, ways: Ways) -> None:
    if ways.feasible:
        return
    team, horizon, name = world.team, world.horizon, world.team.ids[agent]
    if ways.least_distance < np.inf:
        within = f"needs to travel {ways.least_distance:.6g} in {horizon} steps"
        raise InputError(f"{name} {within}; its budget is {team.budgets[agent]:.6g}")
    assert isinstance(world.space, Graph)
    unhurried = len(world.space.xy) + 1
    states = _plain_states(world.space, team.speeds[agent], unhurried)
    steps = Ways(states, team.sources[[agent]], team.destinations[[agent]], np.inf, unhurried).outward.steps
    needed = steps[team.destinations[agent]] + 1
    if needed > unhurried:
        causes = "gaps in the map, one-way streets (oneway = false ignores them), no-go polygons and its speed"
        raise InputError(f"{name} has no way to its destination; check {causes}")
    if needed > horizon:
        raise InputError(f"{name} needs {needed} steps; horizon is {horizon}")
    raise InputError(f"{name} cannot keep all its checkpoints and arrive in time; widen their windows or the horizon")


def _plain_states(graph: Graph, speed: float, horizon: int) -> StateGraph:
    count, slow = len(graph.xy), graph.lengths <= speed + SLACK
    windows = np.zeros(count, np.int64), np.full(count, horizon - 1)
    return StateGraph(np.arange(count), *windows, graph.tails[slow], graph.moves.to[slow], graph.lengths[slow])


def _visit_sets(visits: tuple[Visit, ...], horizon: int, name: str) -> dict[frozenset[int], tuple[int, int]]:
    """Return each set of checkpoints that can be the ones done so far, with the steps at which it can."""
    sets = {}
    for step in sorted({0, *(visit.first for visit in visits)}):
        due = {k for k, visit in enumerate(visits) if visit.last <= step}
        optional = [k for k, visit in enumerate(visits) if visit.first <= step < visit.last]
        what = f"combinations of {name}'s checkpoints"
        limits.require_at_most(2 ** len(optional), _MOST_VISIT_SETS, what, "make fewer of their windows overlap")
        for chosen in itertools.product((False, True), repeat=len(optional)):
            done = frozenset(due.union(itertools.compress(optional, chosen)))
            closes = min((visit.last - 1 for k, visit in enumerate(visits) if k not in done), default=horizon - 1)
            sets[done] = max((visits[k].first for k in done), default=0), closes
    return sets


def _states_with_visits(plain: StateGraph, visits: tuple[Visit, ...], sets: dict) -> StateGraph:
    """Stack one copy of the graph for each set. A move or a wait that ends on a checkpoint may change copies."""
    count, arcs = len(plain.place), []
    limits.require_at_most(len(sets) * len(plain.tails), limits.MOVES, "moves", "use fewer checkpoints")
    for (i, done), (j, later) in itertools.product(enumerate(sets), repeat=2):
        if i == j:
            arcs.append((plain.tails + i * count, plain.heads + i * count, plain.lengths))
        elif done < later and len(places := {visits[k].place for k in later - done}) == 1:
            place = places.pop()
            into = plain.heads == place
            tails = np.append(plain.tails[into], place) + i * count
            arcs.append((tails, np.full(len(tails), place + j * count), np.append(plain.lengths[into], 0.0)))
    opens, closes = (np.repeat(ends, count) for ends in zip(*sets.values()))
    return StateGraph(np.tile(plain.place, len(sets)), opens, closes, *map(np.concatenate, zip(*arcs)))


def _spread(arcs: Adjacency, lengths: Array, opens: Array, closes: Array, starts: Array, horizon: int) -> Spread:
    steps, distance, entry = np.full(len(opens), horizon), np.full(len(opens), np.inf), np.full(len(opens), -1)
    openings = np.unique(opens[opens > 0]) if opens.any() else np.empty(0, np.int64)
    log = _relax(arcs, lengths, opens, closes, openings, starts.astype(np.int64), horizon, steps, distance, entry)
    return Spread(steps, distance, entry, log)


@kernel
def _relax(
    arcs: Adjacency,
    lengths: Array,
    opens: Array,
    closes: Array,
    openings: Array,
    starts: Array,
    horizon: int,
    steps: Array,
    distance: Array,
    entry: Array,
) -> Array:
    """Bellman and Ford's method, a round for each step, going on only from the states that the last round improved."""
    log = [(state, 0, -1) for state in starts]
    travelled = [0.0 for _ in starts]
    for i, state in enumerate(starts):
        steps[state], distance[state], entry[state] = 0, 0.0, i
    fresh = opened = 0
    for step in range(1, horizon):
        if opened < len(openings) and openings[opened] == step:  # those who waited may go on now
            fresh, opened = 0, opened + 1
        elif fresh == len(log) and opened == len(openings):
            break
        earlier, fresh = fresh, len(log)
        for i in range(earlier, fresh):
            tail = log[i][0]
            if closes[tail] < step - 1:
                continue
            for arc in range(arcs.start[tail], arcs.start[tail + 1]):
                head, total = np.int64(arcs.to[arc]), travelled[i] + lengths[arc]
                if total < distance[head] - 1e-10 and opens[head] <= step <= closes[head]:
                    steps[head], distance[head] = min(steps[head], step), total
                    if entry[head] < fresh:
                        entry[head] = len(log)
                        log.append((head, step, i))
                        travelled.append(total)
                    log[entry[head]], travelled[entry[head]] = (head, step, i), total
    return np.array(log)
