"""Move a fixed number of jammers so that the least jammed points of the area get more.

Probes slide downhill into the hollows of the energy, while the jammers climb a soft minimum of the probes'
energies. The minimum sharpens and the steps shrink as a run goes on.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.random import Generator

from manetlab.planners.jamming.area.grids import covers
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel

_PROBES = 4  # for each jammer
_SHARPNESS = (15.0, 2000.0)
_STRIDES = (0.1, 0.0007)  # in spacings between jammers
_MOMENTUM = 0.9
_BATCH_WORK = 5_000_000
_SETTLING = 12  # moves of the probes alone, before a run


class Layout(NamedTuple):
    jammers: Array
    weakest: float  # the least energy that the probes found
    covers: bool  # proven


class _Swarm(NamedTuple):
    sides: Array
    spacing: float
    jammers: Array
    velocity: Array
    pull_squared: Array  # a running mean, which scales each jammer's steps
    probes: Array
    energy: Array


def scatter(problem: AreaJammingProblem, count: int, rng: Generator) -> Array:
    """Draw points uniformly from the shape."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(problem.shape))
    shares = shapely.area(pieces) / shapely.area(pieces).sum()
    corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[rng.choice(len(pieces), count, p=shares), :3]
    return np.einsum("pc,pcd->pd", rng.dirichlet(np.ones(3), count), corners)


def relax(problem: AreaJammingProblem, start: Array, steps: int, rng: Generator, search: Search) -> Layout:
    """Run from `start` for `steps`, or faster if time is short, stopping as soon as the area is covered."""
    count, shape = len(start), problem.shape
    spacing = max(math.sqrt(shape.area / count), shape.length / (4 * count))
    outline = rng.permutation(problem.sides[:, :2])[: count + 8]
    probes = np.concatenate([outline, scatter(problem, _PROBES * count + 8, rng)])
    swarm = _Swarm(
        problem.sides, spacing, start.copy(), np.zeros((count, 2)), np.zeros(count), probes, np.zeros(len(probes))
    )
    batch = int(np.clip(_BATCH_WORK // (len(probes) * (count + len(problem.sides))), 1, steps // 20))
    begun, span, next_proof = search.seconds, search.seconds_left + 1e-9, 0.0
    for _ in range(_SETTLING):
        _slide_probes(swarm.probes, swarm.jammers, swarm.sides, swarm.energy)
    for first in range(0, steps, batch):
        by_time = (search.seconds - begun) / span if search.iterations is None else 0.0
        done = min(max(first / steps, by_time), 1.0)
        sharpness, stride = (early * (late / early) ** done for early, late in (_SHARPNESS, _STRIDES))
        _move(swarm, batch, sharpness, stride * spacing, rng)
        if search.expired:
            break
        if swarm.energy.min() > 1 and done >= next_proof:
            if covers(problem, swarm.jammers):
                return Layout(swarm.jammers, swarm.energy.min(), True)
            next_proof = done + 0.05
    weakest = swarm.energy.min()
    return Layout(swarm.jammers, weakest, weakest > 1 and not search.interrupted and covers(problem, swarm.jammers))


@kernel
def _move(swarm: _Swarm, steps: int, sharpness: float, stride: float, rng: Generator) -> None:
    pull = np.empty(swarm.jammers.shape)
    for _ in range(steps):
        for _ in range(1 + len(swarm.probes) // 30):
            _reuse_twin(swarm, below(rng, len(swarm.probes)), rng)
        _slide_probes(swarm.probes, swarm.jammers, swarm.sides, swarm.energy)
        soft_minimum_pull(swarm.probes, swarm.jammers, swarm.energy, sharpness, pull)
        for at in range(len(pull)):
            squared = pull[at, 0] ** 2 + pull[at, 1] ** 2
            swarm.pull_squared[at] = 0.95 * swarm.pull_squared[at] + 0.05 * squared
            scale = (1 - _MOMENTUM) * stride / math.sqrt(swarm.pull_squared[at] + 1e-300)
            for axis in range(2):
                swarm.velocity[at, axis] = _MOMENTUM * swarm.velocity[at, axis] + scale * pull[at, axis]
                swarm.jammers[at, axis] += swarm.velocity[at, axis]
            keep_inside(swarm.jammers, at, swarm.sides)


@kernel
def _reuse_twin(swarm: _Swarm, at: int, rng: Generator) -> None:
    """Send a probe that shares its hollow with a lower one to look for another."""
    probes, near = swarm.probes, (0.08 * swarm.spacing) ** 2
    for other in range(len(probes)):
        apart = (probes[at, 0] - probes[other, 0]) ** 2 + (probes[at, 1] - probes[other, 1]) ** 2
        if apart < near and other != at and swarm.energy[other] <= swarm.energy[at]:
            jammer = below(rng, len(swarm.jammers))
            for axis in range(2):
                probes[at, axis] = swarm.jammers[jammer, axis] + swarm.spacing * (2 * rng.random() - 1)
            keep_inside(probes, at, swarm.sides)
            swarm.energy[at] = np.inf
            return


@kernel
def _slide_probes(probes: Array, jammers: Array, sides: Array, energy: Array) -> None:
    """Measure each probe's energy, then step downhill as far as the greatest possible curvature allows."""
    for at in range(len(probes)):
        x, y = probes[at, 0], probes[at, 1]
        total = bend = away_x = away_y = 0.0
        for jammer in range(len(jammers)):
            dx, dy = x - jammers[jammer, 0], y - jammers[jammer, 1]
            share = 1 / (dx * dx + dy * dy + 1e-12)
            total += share
            bend += share * share
            away_x += dx * share * share
            away_y += dy * share * share
        energy[at] = total
        probes[at, 0], probes[at, 1] = x + 0.45 * away_x / bend, y + 0.45 * away_y / bend
        keep_inside(probes, at, sides)


@kernel
def soft_minimum_pull(probes: Array, jammers: Array, energy: Array, sharpness: float, pull: Array) -> None:
    """Fill in the gradient, for each jammer, of the probes' energies averaged with weights that favour the least."""
    least, total = np.inf, 0.0
    for at in range(len(probes)):
        least = min(least, energy[at])
    pull[:] = 0
    for at in range(len(probes)):
        above = sharpness * (energy[at] / least - 1)
        if above > 10:
            continue
        weight = math.exp(-above)
        total += weight
        for jammer in range(len(jammers)):
            dx, dy = probes[at, 0] - jammers[jammer, 0], probes[at, 1] - jammers[jammer, 1]
            share = 2 * weight / (dx * dx + dy * dy + 1e-12) ** 2
            pull[jammer, 0] += share * dx
            pull[jammer, 1] += share * dy
    for jammer in range(len(jammers)):
        pull[jammer, 0] /= total
        pull[jammer, 1] /= total


@kernel
def keep_inside(points: Array, at: int, sides: Array) -> None:
    """Move a point that is outside the outline to the nearest point on it."""
    x, y, inside = points[at, 0], points[at, 1], False
    for side in range(len(sides)):
        x0, y0, x1, y1 = sides[side, 0], sides[side, 1], sides[side, 2], sides[side, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) / (y1 - y0) * (x1 - x0):
            inside = not inside
    if inside:
        return
    least = np.inf
    for side in range(len(sides)):
        x0, y0 = sides[side, 0], sides[side, 1]
        dx, dy = sides[side, 2] - x0, sides[side, 3] - y0
        along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
        apart = (x0 + along * dx - x) ** 2 + (y0 + along * dy - y) ** 2
        if apart < least:
            least, points[at, 0], points[at, 1] = apart, x0 + along * dx, y0 + along * dy
