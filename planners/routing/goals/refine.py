"""The large-neighbourhood search for any goal. It asks the goal for each gain afresh, so it is slower than `lns`."""

import math
from collections.abc import Callable

import numpy as np

from manetlab.planners.routing.goals.coverage import WithCoverage
from manetlab.planners.routing.goals.goal import Goal
from manetlab.planners.routing.goals.links import ConnectedPairs, Contacts, Fair
from manetlab.planners.routing.goals.robust import Robust
from manetlab.planners.routing.lattice.field import empty_field, radiate
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_multipliers, reroute
from manetlab.planners.routing.lns.perturbation import draw_attractor, draw_group
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_LEVELS = 200  # rerouting needs whole gains, so the largest is scaled to this
_SINGLE_AGENT_MOVES = 0.6  # their share of all moves
_FIRST_TEMPERATURE = 0.002  # as a share of the score
_DEFAULT_WORK = 1.5e9  # lattice moves swept by default, if one move rerouted each agent once

_OBJECTIVES: dict[str, Callable[[Problem], Goal]] = {
    "contacts": Contacts,
    "connected-pairs": ConnectedPairs,
    "fair": Fair,
}


def refine(problem: Problem, search: Search, routes: Array) -> Array:
    """Anneal from these routes. An iteration reroutes one agent, or a group towards an attractor."""
    goal = _goal_of(problem, search)
    neighbourhood = _Neighbourhood(problem, search, goal)
    score = goal.score(routes)
    incumbent, incumbent_score = routes, score

    default = int(np.clip(_DEFAULT_WORK / problem.sweep_work, 5 * len(routes), 100 * len(routes)))
    for _ in search.rounds(default):
        trial = neighbourhood.draw(routes)
        trial_score = goal.score(trial)
        if trial_score > incumbent_score:
            incumbent, incumbent_score = trial, trial_score

        temperature = _FIRST_TEMPERATURE * score[-1] * (1 - search.fraction) ** 2
        least_accepted = score[-1] + temperature * math.log(1 - search.rng.random())
        if trial_score[-1] >= least_accepted:
            routes, score = trial, trial_score
    return incumbent


def _goal_of(problem: Problem, search: Search) -> Goal:
    settings = problem.settings
    goal: Goal = Robust(problem, search.rng) if problem.noisy else _OBJECTIVES[settings.objective](problem)
    return WithCoverage(goal, problem) if settings.coverage else goal


class _Neighbourhood:
    """The moves of `lns`, with the goal's gains in place of the field."""

    def __init__(self, problem: Problem, search: Search, goal: Goal) -> None:
        self.problem = problem
        self.search = search
        self.goal = goal
        self.scratch = problem.scratch()
        self.lattices = [lattice_of(problem.lattices, agent) for agent in range(len(problem.world.team))]
        # To begin with, a whole budget is worth a tenth of the largest gain at every step.
        self.multipliers = first_multipliers(problem.lattices.budgets, problem.world.horizon) * _LEVELS / 10

    def draw(self, routes: Array) -> Array:
        """Return a neighbour of these routes, which stay as they are."""
        rng = self.search.rng
        count, horizon = routes.shape
        routes = routes.copy()
        present = np.ones(count, bool)
        step = int(rng.integers(horizon))
        size = self._draw_group_size(count)
        group = draw_group(rng, self.problem.graph.xy, routes, step, size)[:size]

        if size > 1:
            attraction = self._draw_attraction(routes, group[0], step)
            present[group] = False
            for agent in group:
                self._reroute(routes, present, agent, attraction)
        for agent in group:
            self._reroute(routes, present, agent, 0.0)
        return routes

    def _draw_group_size(self, count: int) -> int:
        """One agent, or else from two to all, uniformly in the logarithm."""
        rng = self.search.rng
        if rng.random() < _SINGLE_AGENT_MOVES:
            return 1
        return min(round(2 * max(count / 2, 1) ** rng.random()), count)

    def _draw_attraction(self, routes: Array, agent: int, step: int) -> Array:
        """Return the (steps, waypoints) gain of hearing an attractor, in units of the goal's largest gain."""
        hearing, rng = self.problem.hearing, self.search.rng
        attractor = draw_attractor(rng, self.lattices[agent], routes, agent, step)
        field = empty_field(hearing)
        radiate(hearing, field, agent, attractor, 1)
        return rng.uniform(0, 2) * field[hearing.kind[agent]]

    def _reroute(self, routes: Array, present: Array, agent: int, attraction: Array | float) -> None:
        """Give the agent its best route among those who are present, and make it one of them."""
        if not self.search.expired:
            present[agent] = False
            gain = self.goal.gain(routes, present, agent, self.search.rng)
            largest = gain.max() or 1
            levels = np.rint((gain / largest + attraction) * _LEVELS).astype(np.int32, order="C")
            lattice, multiplier = self.lattices[agent], self.multipliers[agent]
            _, self.multipliers[agent] = reroute(lattice, levels, NO_ROUTE, multiplier, self.scratch, routes[agent])
        present[agent] = True
