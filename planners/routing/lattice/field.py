"""The field: how many agents would be heard at each waypoint and step. It makes every gain a look-up."""

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, linked_waypoints, room_for_waypoints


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
    room = room_for_waypoints(hearing)
    for listener in range(len(field)):
        for step, here in enumerate(route):
            if here >= 0:
                heard = field[listener, step]
                for k in range(linked_waypoints(hearing, step, here, hearing.kind[agent], listener, room)):
                    heard[room[k]] += weight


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
