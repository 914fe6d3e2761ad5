"""Goals that are counts of links: contacts, connected pairs, and the contacts of the worst-connected agent."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import Hearing, empty_field, radiate
from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array, kernel

_NEXT_WORST = 0.4  # the weight of each agent in the fair score, against that of the one just below it
_WEIGHT_UNITS = 64


@dataclass(frozen=True)
class Contacts:
    problem: Problem

    def score(self, routes: Array) -> tuple[float, ...]:
        return (self._links(routes, np.ones(len(routes), bool))[0].sum() / 2,)

    def gain(self, routes: Array, present: Array, agent: int, rng: Generator) -> Array:
        return self._weighted_field(routes, present.astype(int), agent)

    def _links(self, routes: Array, present: Array) -> tuple[Array, Array]:
        problem = self.problem
        return link_up(problem.graph.xy, problem.world.team.ranges, problem.hearing.clear, routes, present)

    def _weighted_field(self, routes: Array, weights: Array, agent: int) -> Array:
        hearing = self.problem.hearing
        field = empty_field(hearing)
        for other in np.flatnonzero(weights).tolist():
            radiate(hearing, field, other, routes[other], weights[other])
        return field[hearing.kind[agent]]


class Fair(Contacts):
    def score(self, routes: Array) -> tuple[float, ...]:
        own = np.sort(self._links(routes, np.ones(len(routes), bool))[0])
        return own[0], own @ _NEXT_WORST ** np.arange(len(own)) * (1 - _NEXT_WORST)

    def gain(self, routes: Array, present: Array, agent: int, rng: Generator) -> Array:
        """A contact is worth the neediness of its two ends."""
        own = self._links(routes, np.ones(len(routes), bool))[0]
        need = np.exp((own.min() - own) / (rng.uniform(0.02, 0.3) * own.mean() + 1))
        weights = np.ceil(_WEIGHT_UNITS * (need + need[agent]) / 2).astype(int) * present
        return self._weighted_field(routes, weights, agent) / _WEIGHT_UNITS


class ConnectedPairs(Contacts):
    def score(self, routes: Array) -> tuple[float, ...]:
        groups = self._links(routes, np.ones(len(routes), bool))[1]
        sizes = np.bincount((groups + len(routes) * np.arange(len(groups))[:, None]).ravel())
        return ((sizes * (sizes - 1)).sum() / 2,)

    def gain(self, routes: Array, present: Array, agent: int, rng: Generator) -> Array:
        return _pairs_joined(self.problem.hearing, routes, present, agent, self._links(routes, present)[1])


@kernel
def link_up(xy: Array, ranges: Array, clear: Array, routes: Array, present: Array) -> tuple[Array, Array]:
    """Return each agent's contacts, and at each step its group: the lowest agent that links lead to."""
    count, horizon = routes.shape
    own, groups = np.zeros(count, np.int64), np.empty((horizon, count), np.int64)
    for step in range(horizon):
        group = groups[step]
        for one in range(count):
            group[one], here = one, routes[one, step]
            for other in range(one if present[one] and clear[step, here] else 0):
                there, reach = routes[other, step], min(ranges[one], ranges[other]) + SLACK
                apart = (xy[here, 0] - xy[there, 0]) ** 2 + (xy[here, 1] - xy[there, 1]) ** 2
                if present[other] and clear[step, there] and apart <= reach**2:
                    own[one] += 1
                    own[other] += 1
                    low, high = min(group[one], group[other]), max(group[one], group[other])
                    for member in range(high, one + 1 if low < high else 0):
                        if group[member] == high:
                            group[member] = low
    return own, groups


@kernel
def _pairs_joined(hearing: Hearing, routes: Array, present: Array, agent: int, groups: Array) -> Array:
    """At a waypoint the agent makes one group of itself and all those that it hears there."""
    horizon, places = hearing.clear.shape
    gain = np.zeros((horizon, places))
    for step in range(horizon):
        joined, counted = np.ones(places), np.full(places, -1)
        for group in range(len(routes)):
            if groups[step, group] != group or not present[group]:
                continue
            size = (groups[step] == group).sum()
            for member in range(group, len(routes)):
                there, kind = routes[member, step], min(hearing.kind[agent], hearing.kind[member])
                if groups[step, member] != group or not hearing.clear[step, there]:
                    continue
                for near in range(hearing.start[there], hearing.start[there + 1]):
                    here = hearing.to[near]
                    if counted[here] != group and hearing.needs[near] <= kind and hearing.clear[step, here]:
                        gain[step, here] += size * joined[here]
                        joined[here] += size
                        counted[here] = group
    return gain
