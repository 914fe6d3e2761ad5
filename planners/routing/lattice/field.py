"""The field: how many agents would be heard at each waypoint and step. It makes every gain a look-up."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.geometry import SLACK, adjacency, pairs_within
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.world import World


class Hearing(NamedTuple):
    """Who can hear whom. Agents with the same range are of one kind, and kinds go from short range to long."""

    start: Array  # the waypoints around `v`, itself too, are to[start[v]:start[v + 1]]
    to: Array
    needs: Array  # the least kind whose range spans each of those
    kind: Array  # of each agent
    clear: Array  # (steps, waypoints): not jammed


def hearing_of(world: World) -> Hearing:
    assert isinstance(world.space, Graph)
    xy = world.space.xy
    ranges, kind = np.unique(world.team.ranges, return_inverse=True)
    cells = len(ranges) * world.horizon * len(xy)
    remedy = "shorten the horizon, use a coarser map or fewer different ranges, or the planner shortest-path"
    limits.require_at_most(cells, limits.WAYPOINT_STEPS, "waypoints times steps times ranges", remedy)
    pairs, itself = pairs_within(xy, ranges[-1]), np.arange(len(xy))
    tails, heads = np.append(pairs, itself), np.append(pairs[:, ::-1], itself)
    around, order = adjacency(len(xy), tails, heads)
    needs = np.searchsorted(ranges[:-1] + SLACK, np.hypot(*(xy[tails] - xy[heads]).T))[order]
    clear = ~np.array([world.jamming.foreseen(step, xy) for step in range(world.horizon)])
    return Hearing(around.start.astype(np.uint32), around.to.astype(np.uint32), needs.astype(np.int32), kind, clear)


def empty_field(hearing: Hearing) -> Array:
    """Return zeros by kind of listener, step and waypoint."""
    return np.zeros((hearing.kind.max() + 1, *hearing.clear.shape), np.int32)


def field_of(hearing: Hearing, routes: Array) -> tuple[Array, int]:
    """Return the field of a team's routes, and their contacts."""
    field = empty_field(hearing)
    return field, sum(join(hearing, field, agent, route) for agent, route in enumerate(routes))


@kernel
def radiate(hearing: Hearing, field: Array, agent: int, route: Array, weight: int) -> None:
    """Add an agent on this route to the field, or with weight -1 take it out. It is silent where the route is -1."""
    kind = hearing.kind[agent]
    for listener in range(len(field)):
        for step, here in enumerate(route):
            if here >= 0 and hearing.clear[step, here]:
                heard, clear, shorter = field[listener, step], hearing.clear[step], min(kind, listener)
                for near in range(hearing.start[here], hearing.start[here + 1]):
                    place = hearing.to[near]
                    heard[place] += weight * (clear[place] & (hearing.needs[near] <= shorter))


@kernel
def collected(gain: Array, route: Array) -> int:
    """What a route collects from a gain by step and waypoint."""
    total = 0
    for step, here in enumerate(route):
        if here >= 0:
            total += gain[step, here]
    return total


@kernel
def join(hearing: Hearing, field: Array, agent: int, route: Array) -> int:
    """Add an agent to the field, and return the contacts that this makes."""
    contacts = collected(field[hearing.kind[agent]], route)
    radiate(hearing, field, agent, route, np.int64(1))  # type: ignore[arg-type]
    return contacts


@kernel
def leave(hearing: Hearing, field: Array, agent: int, route: Array) -> int:
    """Take an agent out of the field, and return the contacts that this loses."""
    radiate(hearing, field, agent, route, np.int64(-1))  # type: ignore[arg-type]
    return collected(field[hearing.kind[agent]], route)


@kernel
def join_with_better(hearing: Hearing, field: Array, agent: int, route: Array, trial: Array) -> int:
    """Join on `route`, after overwriting it with `trial` if that makes more contacts."""
    gain = field[hearing.kind[agent]]
    if collected(gain, trial) > collected(gain, route):
        for step, place in enumerate(trial):
            route[step] = place
    return join(hearing, field, agent, route)
