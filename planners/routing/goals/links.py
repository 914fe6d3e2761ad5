"""Goals that are counts of links: contacts, connected pairs, and the contacts of the worst-connected agent."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import empty_field, radiate
from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, linked_waypoints, room_for_waypoints, share_at
from manetlab.scenarios.links.model import link_range, squared_distance, within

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
        return link_up(self.problem.hearing, routes, present)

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
def link_up(hearing: Hearing, routes: Array, present: Array) -> tuple[Array, Array]:
    """Link those of the (agents, steps) routes that are `present`.

    Return each agent's contacts, and as (steps, agents) its group: the lowest agent that links lead to.
    """
    count, horizon = routes.shape
    own = np.zeros(count, np.int64)
    groups = np.empty((horizon, count), np.int64)
    shares = np.empty(count)
    for step in range(horizon):
        group, places = groups[step], routes[:, step]
        for one in range(count):
            group[one] = one
            shares[one] = share_at(hearing, step, places[one]) if present[one] else 0.0
            own_range = hearing.ranges[hearing.kind[one]]
            for other in range(one):
                reach = link_range(own_range, shares[one], hearing.ranges[hearing.kind[other]], shares[other])
                if reach and within(squared_distance(hearing.xy, places[one], places[other]), reach):
                    own[one] += 1
                    own[other] += 1
                    low = min(group[one], group[other])
                    high = max(group[one], group[other])
                    if low < high:
                        for member in range(high, one + 1):
                            if group[member] == high:
                                group[member] = low
    return own, groups


@kernel
def _pairs_joined(hearing: Hearing, routes: Array, present: Array, agent: int, groups: Array) -> Array:
    """Return the connected pairs that the agent adds, as (steps, waypoints).

    At a waypoint it makes one group of itself and of all the (steps, agents) `groups` that it hears there.
    """
    horizon, places = hearing.clear.shape
    gain = np.zeros((horizon, places))
    room = room_for_waypoints(hearing)
    for step in range(horizon):
        joined = np.ones(places)  # the size of the agent's group so far, were it at each waypoint
        counted = np.full(places, -1)  # the latest group that joined it there
        for group in range(len(routes)):
            if groups[step, group] != group or not present[group]:
                continue
            size = (groups[step] == group).sum()
            for member in range(group, len(routes)):
                if groups[step, member] != group:
                    continue
                there = routes[member, step]
                for k in range(linked_waypoints(hearing, step, there, hearing.kind[member], hearing.kind[agent], room)):
                    here = room[k]
                    if counted[here] != group:
                        gain[step, here] += size * joined[here]
                        joined[here] += size
                        counted[here] = group
    return gain
