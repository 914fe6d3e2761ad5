"""The field: how many agents would be heard at each waypoint and step. It makes every gain a look-up.

A field is (kinds of listener, steps, waypoints), and a route is (steps,) of waypoints.
"""

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, linked_waypoints, room_for_waypoints

NOWHERE = -1  # in a route, at a step at which the agent neither hears nor is heard


def empty_field(hearing: Hearing) -> Array:
    return np.zeros((hearing.kind.max() + 1, *hearing.clear.shape), np.int32)


def field_of(hearing: Hearing, routes: Array) -> tuple[Array, int]:
    """Return the field of a team's routes, and their contacts."""
    field = empty_field(hearing)
    contacts = 0
    for agent, route in enumerate(routes):
        contacts += join(hearing, field, agent, route)
    return field, contacts


@kernel
def radiate(hearing: Hearing, field: Array, agent: int, route: Array, weight: int) -> None:
    """Add `weight` to the field wherever the agent is heard along its (steps,) route."""
    room = room_for_waypoints(hearing)
    for listener in range(len(field)):
        for step, here in enumerate(route):
            if here > NOWHERE:
                heard = field[listener, step]
                for k in range(linked_waypoints(hearing, step, here, hearing.kind[agent], listener, room)):
                    heard[room[k]] += weight


@kernel
def collected(gain: Array, route: Array) -> int:
    """What a (steps,) route collects from a (steps, waypoints) gain."""
    total = 0
    for step, here in enumerate(route):
        if here > NOWHERE:
            total += gain[step, here]
    return total


@kernel
def join(hearing: Hearing, field: Array, agent: int, route: Array) -> int:
    """Add an agent on this (steps,) route to the field, and return the contacts that this makes."""
    contacts = collected(field[hearing.kind[agent]], route)
    radiate(hearing, field, agent, route, np.int64(1))  # type: ignore[arg-type]
    return contacts


@kernel
def leave(hearing: Hearing, field: Array, agent: int, route: Array) -> int:
    """Take an agent on this (steps,) route out of the field, and return the contacts that this loses."""
    radiate(hearing, field, agent, route, np.int64(-1))  # type: ignore[arg-type]
    return collected(field[hearing.kind[agent]], route)


@kernel
def copy_route(source: Array, target: Array) -> None:
    """Overwrite one (steps,) route with another. A slice assignment would take seconds longer to compile."""
    for step in range(len(source)):
        target[step] = source[step]
