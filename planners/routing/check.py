"""Judge a plan by the model's definitions. It shares only the link model with the planners."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import TOLERANCE
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.world import World

_MOST_FAULTS_SHOWN = 3


def checked_routes(world: World, plan: Plan) -> Array:
    """Return the plan's routes as an array, or raise `InputError` with the rules that they break."""
    routes = plan.routes.array(world)
    faults = list(find_faults(world, routes))
    if faults:
        shown = faults[:_MOST_FAULTS_SHOWN]
        if len(faults) > len(shown):
            shown.append(f"and {len(faults) - len(shown)} more")
        raise InputError("; ".join(shown))
    return routes


def find_faults(world: World, routes: Array) -> Iterator[str]:
    """Yield a sentence for each rule that an agent breaks."""
    yield from _faults_at_the_ends(world, routes)
    yield from _faults_of_moves(world, routes)
    yield from _missed_checkpoints(world, routes)
    if isinstance(world.space, Area):  # a graph has no moves that leave it or enter a polygon
        ids = world.team.ids
        for agent, step in _first_steps(~world.space.holds(routes, TOLERANCE)):
            yield f"{ids[agent]} is outside the area at step {step}"
        for agent, step in _first_steps(world.no_go.blocks(routes[:, :-1], routes[:, 1:])):
            yield f"{ids[agent]} enters a no-go polygon after step {step}"


def _faults_at_the_ends(world: World, routes: Array) -> Iterator[str]:
    team = world.team
    starts = is_at(world, routes[:, 0], team.sources)
    for agent in np.flatnonzero(~starts).tolist():
        yield f"{team.ids[agent]} does not start at its source"
    arrives = is_at(world, routes[:, -1], team.destinations) | team.free
    for agent in np.flatnonzero(~arrives).tolist():
        yield f"{team.ids[agent]} does not end at its destination"


def _faults_of_moves(world: World, routes: Array) -> Iterator[str]:
    team = world.team
    lengths = world.space.move_lengths(routes)
    for agent, step in _first_steps(np.isinf(lengths)):
        yield f"{team.ids[agent]} makes a move that the map does not allow, from step {step} to {step + 1}"

    too_fast = np.isfinite(lengths) & (lengths > team.speeds[:, None] + TOLERANCE)
    for agent, step in _first_steps(too_fast):
        length, speed = lengths[agent, step], team.speeds[agent]
        yield f"{team.ids[agent]} moves {length:.8g} after step {step}; its speed is {speed:.8g}"

    travelled = route_lengths(lengths)
    too_far = np.isfinite(travelled) & (travelled > team.budgets + TOLERANCE)
    for agent in np.flatnonzero(too_far).tolist():
        yield f"{team.ids[agent]} travels {travelled[agent]:.8g}; its budget is {team.budgets[agent]:.8g}"


def _missed_checkpoints(world: World, routes: Array) -> Iterator[str]:
    for agent, visits in enumerate(world.team.visits):
        for number, (place, first, last) in enumerate(visits):
            if not is_at(world, routes[agent, first : last + 1], place).any():
                yield f"{world.team.ids[agent]} is not at checkpoints[{number}] in any step from {first} to {last}"


def is_at(world: World, places: Array, wanted: Array) -> Array:
    """Whether each place is the wanted one: the same waypoint, or in an area the same point but for the tolerance."""
    if isinstance(world.space, Area):
        return np.abs(places - np.asarray(wanted)).max(-1) <= TOLERANCE
    return places == wanted


def route_lengths(move_lengths: Array) -> Array:
    """Add up (agents, moves) from the first move to the last. The order fixes the rounding, which `sum` leaves open."""
    if move_lengths.size == 0:
        return np.zeros(len(move_lengths))
    return move_lengths.cumsum(1)[:, -1]


def _first_steps(broken: Array) -> Iterator[tuple[int, int]]:
    """Yield each agent that breaks a rule, by (agents, steps), and the first step at which it does."""
    for agent in np.flatnonzero(broken.any(1)).tolist():
        yield agent, broken[agent].argmax()


def measure(world: World, routes: Array) -> dict[str, int]:
    """Score routes by every objective."""
    own_contacts = np.zeros(len(world.team), int)
    connected_pairs = 0
    for topology in world.foreseen_topologies(routes):
        own_contacts += np.bincount(topology.links.ravel(), minlength=len(own_contacts))
        connected_pairs += topology.connected_pairs

    points = world.space.positions(routes).reshape(-1, 2)
    lower_left = world.space.box[:2]
    cells = (points - lower_left) // world.typical_range
    return {
        "contacts": int(own_contacts.sum()) // 2,
        "connected_pairs": connected_pairs,
        "least_contacts": int(own_contacts.min()),
        "cells_covered": len(np.unique(cells, axis=0)),
    }
