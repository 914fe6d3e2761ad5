"""An area as a graph: a hexagonal mesh of waypoints, together with the points of a known plan."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.graphs import adjacency
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area, Graph
from manetlab.scenarios.world import Visit, World

# Mesh edges to a move at full speed, finest first. A move then reaches 0.87 of its length or more in any direction.
_FINENESS = (3, 2, 1)
_COMFORTABLE_WORK, _MOST_WORK = 6e7, 1.5e9  # moves looked at in rerouting every agent once
_MOST_MOVES = 4e7  # in all agents' lattices together


def meshed(problem: Problem, routes: Array, rng: Generator) -> Problem | None:
    """Return the problem on a mesh, starting from these routes; or None if even the coarsest mesh is too large."""
    world, team = problem.world, problem.world.team
    moving = (team.budgets > 0) & np.isfinite(team.speeds)
    if not moving.any() or (pitch := _pitch(world, team.speeds[moving], routes)) is None:
        return None
    mesh = _hexagons(world, pitch, rng)
    named = [team.sources, team.destinations, *([visit.place] for visits in team.visits for visit in visits)]
    xy = np.unique(np.concatenate([routes.reshape(-1, 2), mesh, *named]) + 0.0, axis=0)
    pairs = pairs_within(xy, team.speeds[moving].max())
    pairs = pairs[~world.no_go.blocks(xy[pairs[:, 0]], xy[pairs[:, 1]])]
    tails, heads = pairs.ravel(), pairs[:, ::-1].ravel()
    moves, order = adjacency(len(xy), tails, heads)
    graph = Graph((), xy, moves, np.hypot(*(xy[tails] - xy[heads]).T)[order], world.space.lines, world.space.box)

    def number(points: Array) -> Array:
        return np.searchsorted(xy @ (1, 1j), np.asarray(points) @ (1, 1j)).astype(np.int32)

    visits = tuple(tuple(Visit(int(number(v.place)), v.first, v.last) for v in own) for own in team.visits)
    team = replace(team, sources=number(team.sources), destinations=number(team.destinations), visits=visits)
    return replace(problem, world=replace(world, space=graph, team=team), start=number(routes))


def _pitch(world: World, speeds: Array, routes: Array) -> float | None:
    (low, high), count = _reachable_box(world), len(world.team)
    for fineness in _FINENESS:
        pitch = 0.999 * float(np.median(speeds)) / fineness
        points = np.prod(high - low + pitch) / (pitch**2 * math.sqrt(3) / 2) + routes.size / 2
        moves = count * points * max(points * math.pi * np.mean(speeds**2) / np.prod(high - low + speeds.max()), 7)
        most = _MOST_WORK if fineness == _FINENESS[-1] else _COMFORTABLE_WORK
        if moves * world.horizon <= most and moves <= _MOST_MOVES:
            return pitch
    return None


def _reachable_box(world: World) -> tuple[Array, Array]:
    team, (low, high) = world.team, np.reshape(world.space.box, (2, 2))
    reach = np.minimum(np.nan_to_num(team.speeds, posinf=0) * world.horizon, team.budgets) / (2 - team.free)
    middle = (team.sources + team.destinations) / 2
    return np.maximum((middle - reach[:, None]).min(0), low), np.minimum((middle + reach[:, None]).max(0), high)


def _hexagons(world: World, pitch: float, rng: Generator) -> Array:
    assert isinstance(world.space, Area)
    (low, high), spacing = _reachable_box(world), np.array([pitch, pitch * math.sqrt(3) / 2])
    columns, rows = np.meshgrid(*(np.arange(-1, side + 1) for side in (high - low) / spacing))
    points = low + spacing * (np.stack([columns + rows % 2 / 2, rows], -1).reshape(-1, 2) + rng.random(2))
    return points[world.space.holds(points, 0) & ~world.no_go.holds(points)]
