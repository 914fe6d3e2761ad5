"""Judge a plan by the model's definitions. It shares only the link model with the planners."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import TOLERANCE
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.world import World


def checked_routes(world: World, plan: Plan) -> Array:
    """Return the plan's routes as an array, or raise `InputError` with the rules that they break."""
    routes = plan.routes.array(world)
    if faults := list(find_faults(world, routes)):
        raise InputError("; ".join(faults[:3]) + (f"; and {len(faults) - 3} more" if len(faults) > 3 else ""))
    return routes


def find_faults(world: World, routes: Array) -> Iterator[str]:
    team, space = world.team, world.space
    lengths = space.move_lengths(routes)

    def at(places: Array, wanted: Array) -> Array:
        return np.abs(places - wanted).max(-1) <= TOLERANCE if isinstance(space, Area) else places == wanted

    def first_steps(broken: Array) -> Iterator[tuple[int, int]]:
        return ((agent, broken[agent].argmax()) for agent in np.flatnonzero(broken.any(1)).tolist())

    for agent in np.flatnonzero(~at(routes[:, 0], team.sources)).tolist():
        yield f"{team.ids[agent]} does not start at its source"
    for agent in np.flatnonzero(~at(routes[:, -1], team.destinations) & ~team.free).tolist():
        yield f"{team.ids[agent]} does not end at its destination"
    for agent, step in first_steps(np.isinf(lengths)):
        yield f"{team.ids[agent]} makes a move that the map does not allow, from step {step} to {step + 1}"
    for agent, step in first_steps(np.isfinite(lengths) & (lengths > team.speeds[:, None] + TOLERANCE)):
        length, speed = lengths[agent, step], team.speeds[agent]
        yield f"{team.ids[agent]} moves {length:.6g} after step {step}; its speed is {speed:.4g}"
    travelled = lengths.sum(1)
    for agent in np.flatnonzero(np.isfinite(travelled) & (travelled > team.budgets + TOLERANCE)).tolist():
        yield f"{team.ids[agent]} travels {travelled[agent]:.8g}; its budget is {team.budgets[agent]:.8g}"
    for agent, visits in enumerate(team.visits):
        for number, (place, first, last) in enumerate(visits):
            if not at(routes[agent, first : last + 1], np.array(place)).any():
                yield f"{team.ids[agent]} is not at checkpoints[{number}] in any step from {first} to {last}"
    if isinstance(space, Area):  # a graph has no moves that leave it or enter a polygon
        for agent, step in first_steps(~space.holds(routes, TOLERANCE)):
            yield f"{team.ids[agent]} is outside the area at step {step}"
        for agent, step in first_steps(world.no_go.blocks(routes[:, :-1], routes[:, 1:])):
            yield f"{team.ids[agent]} enters a no-go polygon after step {step}"


def measure(world: World, routes: Array) -> dict[str, int]:
    """Score routes by every objective."""
    own = np.zeros(len(world.team), int)
    connected = 0
    for topology in world.foreseen_topologies(routes):
        own += np.bincount(topology.links.ravel(), minlength=len(own))
        connected += topology.connected_pairs
    cells = (world.space.positions(routes).reshape(-1, 2) - world.space.box[:2]) // world.team.ranges.min()
    return {
        "contacts": int(own.sum()) // 2,
        "connected_pairs": connected,
        "least_contacts": int(own.min()),
        "cells_covered": len(np.unique(cells, axis=0)),
    }
