"""Another goal, plus a reward for each cell of ground that any agent visits."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.goals.goal import Goal
from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core.kernels import Array


class WithCoverage:
    """Cells are squares with the team's shortest range as their side, counted from the map's lower left corner."""

    def __init__(self, goal: Goal, problem: Problem) -> None:
        self.goal, self.problem, self.worth = goal, problem, problem.settings.coverage

    @cached_property
    def _cell(self) -> Array:
        graph = self.problem.graph
        corners = (graph.xy - graph.box[:2]) // self.problem.world.team.ranges.min()
        return np.unique(corners, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def _centres(self) -> Array:
        return (
            np.column_stack([np.bincount(self._cell, axis) for axis in self.problem.graph.xy.T])
            / np.bincount(self._cell)[:, None]
        )

    def score(self, routes: Array) -> tuple[float, ...]:
        reward = self.worth * len(np.unique(self._cell[routes]))
        return tuple(part + reward for part in self.goal.score(routes))

    def gain(self, routes: Array, present: Array, agent: int, rng: Generator) -> Array:
        """A sum over steps cannot see that a cell pays only once, so each open cell pays at one chosen step."""
        pays_at = self._steps_to_pay(routes[agent], rng)
        pays_at[self._cell[routes[present]]] = -1
        paid = pays_at[self._cell] == np.arange(routes.shape[1])[:, None]
        return self.goal.gain(routes, present, agent, rng) + self.worth * paid

    def _steps_to_pay(self, route: Array, rng: Generator) -> Array:
        """Choose when the route now passes nearest, or as a wave that runs out from one of its steps would arrive."""
        track, horizon = self.problem.graph.xy[route], len(route)
        apart = np.abs((self._centres @ (1, 1j))[:, None] - track @ (1, 1j))
        steps = (apart * rng.uniform(1, 1.5, apart.shape)).argmin(1)
        cells, first_visits = np.unique(self._cell[route], return_index=True)
        if rng.random() < 0.5:
            steps[cells] = first_visits
            return steps
        pivot, pace = rng.integers(horizon), rng.uniform(0.4, 0.9) * self.problem.graph.lengths.max(initial=1e-9)
        wave = pivot + rng.choice([-1, 1]) * np.minimum(apart[:, pivot] / pace, horizon).astype(int)
        return np.where((wave >= 0) & (wave < horizon), wave, steps)
