"""The contacts that a plan really makes, over samples of the noise: their mean, or the mean of the worst of them.

Lost steps and dead radios are sampled. Fading and position error enter as the chance of a link at each distance.
"""

import math

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array, kernel

_DEAD = -1
_SPREADS = 3  # a link further out of range than this many standard deviations is taken as down


class Robust:
    def __init__(self, problem: Problem, rng: Generator) -> None:
        noise, (count, horizon), samples = problem.noise, problem.shortest.shape, problem.settings.samples
        remedy = "lower planner.samples, or shorten the horizon"
        limits.require_at_most(count * horizon * max(samples, horizon), limits.AGENT_STEPS / 4, "sampled steps", remedy)
        moved = rng.random((count, samples, horizon)) >= noise.delay
        moved[..., 0] = False
        self.progress = moved.cumsum(-1, dtype=np.int32)  # how far along its route each agent is
        occupancy = np.zeros((horizon, horizon))
        np.add.at(occupancy, (self.progress, np.arange(horizon)), 1)
        # The chance that a waypoint is not jammed at the time that an agent gets to it, by step of the route.
        self.clear_on_arrival = occupancy / occupancy.sum(1, keepdims=True).clip(1) @ problem.hearing.clear
        self.progress[np.logical_or.accumulate(rng.random(moved.shape) < noise.failure, axis=-1)] = _DEAD
        self.problem, self.tail = problem, max(round((1 - problem.settings.cvar) * samples), 1)
        fading = noise.fading_db * math.log(10) / (10 * problem.path_loss)
        self.spread = math.hypot(fading, math.sqrt(2) * noise.position_error / problem.world.team.ranges.min())

    def score(self, routes: Array) -> tuple[float, ...]:
        return (float(np.sort(self.outcomes(routes))[: self.tail].mean()),)

    def outcomes(self, routes: Array) -> Array:
        return _outcomes(*self._tables(), routes, self.progress)

    def gain(self, routes: Array, present: Array, agent: int, rng: Generator) -> Array:
        samples = self.progress.shape[1]
        # Twice the tail, as a change of route also changes which samples are the worst.
        counted = np.arange(samples) if 2 * self.tail >= samples else self.outcomes(routes).argsort()[: 2 * self.tail]
        return _expected(*self._tables(), routes, self.progress, present, agent, counted).T * self.clear_on_arrival

    def _tables(self) -> tuple[Array, Array, Array, float]:
        return self.problem.graph.xy, self.problem.world.team.ranges, self.problem.hearing.clear, self.spread


@kernel
def _chance(squared: float, reach: float, spread: float) -> float:
    if spread == 0 or squared == 0:
        return 1.0 if squared <= (reach + SLACK) ** 2 else 0.0
    return math.erfc(math.log(math.sqrt(squared) / reach) / (spread * math.sqrt(2))) / 2


@kernel
def _squared(xy: Array, here: int, there: int) -> float:
    return (xy[here, 0] - xy[there, 0]) ** 2 + (xy[here, 1] - xy[there, 1]) ** 2


@kernel
def _outcomes(xy: Array, ranges: Array, clear: Array, spread: float, routes: Array, progress: Array) -> Array:
    count, samples, horizon = progress.shape
    heard = np.empty_like(progress)
    for agent, sample, step in np.ndindex(progress.shape):
        k = progress[agent, sample, step]
        heard[agent, sample, step] = k if k != _DEAD and clear[step, routes[agent, k]] else _DEAD
    totals, chances = np.zeros(samples), np.empty((horizon, horizon))
    for one in range(count):
        for other in range(one):
            for i, j in np.ndindex(chances.shape):
                apart = _squared(xy, routes[one, i], routes[other, j])
                chances[i, j] = _chance(apart, min(ranges[one], ranges[other]), spread)
            for sample in range(samples):
                for step in range(horizon):
                    i, j = heard[one, sample, step], heard[other, sample, step]
                    if i != _DEAD and j != _DEAD:
                        totals[sample] += chances[i, j]
    return totals


@kernel
def _expected(
    xy: Array,
    ranges: Array,
    clear: Array,
    spread: float,
    routes: Array,
    progress: Array,
    present: Array,
    agent: int,
    counted: Array,
) -> Array:
    """Return the contacts to expect, by waypoint and by step of the agent's route, were it never jammed itself."""
    horizon = routes.shape[1]
    gain = np.zeros((len(xy), horizon))
    for other in range(len(routes)):
        if not present[other]:
            continue
        together = np.zeros((horizon, horizon))  # how often the other is at its step j while the agent is at its i
        for sample in counted:
            for step in range(horizon):
                i, j = progress[agent, sample, step], progress[other, sample, step]
                if i != _DEAD and j != _DEAD and clear[step, routes[other, j]]:
                    together[j, i] += 1 / len(counted)
        reach = min(ranges[agent], ranges[other])
        farthest = (reach * math.exp(_SPREADS * spread) + SLACK) ** 2
        for j in range(horizon):
            for here in range(len(xy)):
                apart = _squared(xy, here, routes[other, j])
                if apart <= farthest:
                    chance = _chance(apart, reach, spread)
                    for i in range(horizon):
                        gain[here, i] += chance * together[j, i]
    return gain
