"""The large-neighbourhood search for any goal. It asks the goal for each gain afresh, so it is slower than `lns`."""

import math

import numpy as np

from manetlab.planners.routing.goals.coverage import WithCoverage
from manetlab.planners.routing.goals.goal import Goal
from manetlab.planners.routing.goals.links import ConnectedPairs, Contacts, Fair
from manetlab.planners.routing.goals.robust import Robust
from manetlab.planners.routing.lattice.field import empty_field, radiate
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, first_prices, reroute
from manetlab.planners.routing.lns.neighbourhood import draw_group, draw_lure
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_LEVELS = 200  # rerouting needs whole gains, so the largest is scaled to this
_LONE_MOVES = 0.6
_HEAT = 0.002  # the first temperature, as a share of the score
_DEFAULT_WORK = 1.5e9

_OBJECTIVES = {"contacts": Contacts, "connected-pairs": ConnectedPairs, "fair": Fair}


def _goal_of(problem: Problem, search: Search) -> Goal:
    settings = problem.settings
    goal: Goal = Robust(problem, search.rng) if problem.noisy else _OBJECTIVES[settings.objective](problem)
    return WithCoverage(goal, problem) if settings.coverage else goal


def refine(problem: Problem, search: Search, routes: Array) -> Array:
    """An iteration reroutes one agent, or regroups several about a lure."""
    goal = _goal_of(problem, search)
    rng, mover, score = search.rng, _Mover(problem, search, goal), goal.score(routes)
    best, best_score = routes, score
    for _ in search.rounds(int(np.clip(_DEFAULT_WORK / problem.sweep_work, 5 * len(routes), 100 * len(routes)))):
        trial = mover.move(routes)
        trial_score, heat = goal.score(trial), _HEAT * score[-1] * (1 - search.fraction) ** 2
        if trial_score > best_score:
            best, best_score = trial, trial_score
        if trial_score[-1] >= score[-1] + heat * math.log(1 - rng.random()):
            routes, score = trial, trial_score
    return best


class _Mover:
    def __init__(self, problem: Problem, search: Search, goal: Goal) -> None:
        self.problem, self.search, self.goal, self.scratch = problem, search, goal, problem.scratch()
        self.lattices = [lattice_of(problem.lattices, agent) for agent in range(len(problem.world.team))]
        self.prices = first_prices(problem.lattices.budgets, problem.world.horizon) * _LEVELS / 10

    def move(self, routes: Array) -> Array:
        (count, horizon), rng, hearing = routes.shape, self.search.rng, self.problem.hearing
        routes, present, step = routes.copy(), np.ones(count, bool), int(rng.integers(horizon))
        size = 1 if rng.random() < _LONE_MOVES else min(round(2 * max(count / 2, 1) ** rng.random()), count)
        group = draw_group(rng, self.problem.graph.xy, routes, step, size)[:size]
        if size > 1:
            lure, leader = empty_field(hearing), group[0]
            radiate(hearing, lure, leader, draw_lure(rng, self.lattices[leader], routes, leader, step), 1)
            pull, present[group] = rng.uniform(0, 2) * lure[hearing.kind[leader]], False
            for agent in group:
                self._reroute(routes, present, agent, pull)
        for agent in group:
            self._reroute(routes, present, agent, 0.0)
        return routes

    def _reroute(self, routes: Array, present: Array, agent: int, pull: Array | float) -> None:
        if not self.search.expired:
            present[agent] = False
            gain = self.goal.gain(routes, present, agent, self.search.rng)
            top = gain.max()
            levels = np.rint((gain / (top or 1) + pull) * _LEVELS).astype(np.int32, order="C")
            lattice, price = self.lattices[agent], self.prices[agent]
            _, self.prices[agent] = reroute(lattice, levels, NO_ROUTE, price, self.scratch, routes[agent])
        present[agent] = True
