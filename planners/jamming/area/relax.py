"""Move a fixed number of jammers so that the least jammed points of the area get more.

Probes descend into the local minima of the energy, while the jammers climb a soft minimum of the probes'
energies by RMSProp with momentum. The minimum sharpens and the steps shrink as a run goes on.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.random import Generator

from manetlab.planners.jamming.area.grids import covers
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.jamming.law import EXPONENT, POWER
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import received

_PROBES = 4  # for each jammer
_FIRST_SHARPNESS, _LAST_SHARPNESS = 15.0, 2000.0
_FIRST_STRIDE, _LAST_STRIDE = 0.1, 0.0007  # in spacings between jammers
_MOMENTUM = 0.9
_BATCH_WORK = 5_000_000  # pairs of a probe and a jammer or side, between looks at the clock
_SETTLING = 12  # moves of the probes alone, before a run
_SOFTENING = 1e-12  # added to squared distances, which keeps gradients finite on top of a jammer


class Layout(NamedTuple):
    jammers: Array
    weakest: float  # the least energy that the probes found
    covers: bool  # proven


class _Ascent(NamedTuple):
    """The state of a run."""

    sides: Array  # (sides, 4): the outline
    spacing: float  # the typical distance between jammers
    jammers: Array  # (jammers, 2)
    velocity: Array  # (jammers, 2)
    mean_square: Array  # (jammers,): a running mean of the squared gradient, which scales each jammer's steps
    probes: Array  # (probes, 2)
    energy: Array  # (probes,)


def scatter(problem: AreaJammingProblem, count: int, rng: Generator) -> Array:
    """Draw points uniformly from the shape: a triangle by its area, and then a weighted mean of its corners."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(problem.shape))
    triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
    areas = shapely.area(pieces)
    drawn = rng.choice(len(pieces), count, p=areas / areas.sum())
    weights = rng.dirichlet(np.ones(3), count)
    return np.einsum("pc,pcd->pd", weights, triangles[drawn])


def relax(problem: AreaJammingProblem, start: Array, steps: int, rng: Generator, search: Search) -> Layout:
    """Run from `start` for `steps`, or faster if time is short, stopping as soon as the area is covered."""
    ascent = _new_ascent(problem, start, rng)
    work_of_a_step = len(ascent.probes) * (len(start) + len(problem.sides))
    batch = int(np.clip(_BATCH_WORK // work_of_a_step, 1, steps // 20))
    begun = search.seconds
    time_allowed = search.seconds_left + 1e-9
    for _ in range(_SETTLING):
        _descend_probes(ascent.probes, ascent.jammers, ascent.sides, ascent.energy)

    next_proof = 0.0  # proofs are dear, so the run goes on a little after one that fails
    for steps_done in range(0, steps, batch):
        by_time = (search.seconds - begun) / time_allowed if search.iterations is None else 0.0
        progress = min(max(steps_done / steps, by_time), 1.0)
        sharpness = _FIRST_SHARPNESS * (_LAST_SHARPNESS / _FIRST_SHARPNESS) ** progress
        stride = _FIRST_STRIDE * (_LAST_STRIDE / _FIRST_STRIDE) ** progress
        _ascend(ascent, batch, sharpness, stride * ascent.spacing, rng)
        if search.expired:
            break
        if ascent.energy.min() > 1 and progress >= next_proof:
            if covers(problem, ascent.jammers):
                return Layout(ascent.jammers, ascent.energy.min(), covers=True)
            next_proof = progress + 0.05

    weakest = ascent.energy.min()
    proven = weakest > 1 and not search.interrupted and covers(problem, ascent.jammers)
    return Layout(ascent.jammers, weakest, proven)


def _new_ascent(problem: AreaJammingProblem, start: Array, rng: Generator) -> _Ascent:
    """Put probes on corners of the outline, where the energy tends to be least, and all over the shape."""
    count = len(start)
    corners = rng.permutation(problem.sides[:, :2])[: count + 8]
    probes = np.concatenate([corners, scatter(problem, _PROBES * count + 8, rng)])
    return _Ascent(
        sides=problem.sides,
        spacing=max(math.sqrt(problem.shape.area / count), problem.shape.length / (4 * count)),
        jammers=start.copy(),
        velocity=np.zeros((count, 2)),
        mean_square=np.zeros(count),
        probes=probes,
        energy=np.zeros(len(probes)),
    )


@kernel
def _ascend(ascent: _Ascent, steps: int, sharpness: float, stride: float, rng: Generator) -> None:
    """Move the probes and then the jammers, so many times. A jammer's step is about `stride` long."""
    gradient = np.empty(ascent.jammers.shape)
    for _ in range(steps):
        for _ in range(1 + len(ascent.probes) // 30):
            _restart_if_redundant(ascent, below(rng, len(ascent.probes)), rng)
        _descend_probes(ascent.probes, ascent.jammers, ascent.sides, ascent.energy)
        soft_minimum_gradient(ascent.probes, ascent.jammers, ascent.energy, sharpness, gradient)

        for jammer in range(len(gradient)):
            squared = gradient[jammer, 0] ** 2 + gradient[jammer, 1] ** 2
            ascent.mean_square[jammer] = 0.95 * ascent.mean_square[jammer] + 0.05 * squared
            scale = (1 - _MOMENTUM) * stride / math.sqrt(ascent.mean_square[jammer] + 1e-300)
            for axis in range(2):
                velocity = _MOMENTUM * ascent.velocity[jammer, axis] + scale * gradient[jammer, axis]
                ascent.velocity[jammer, axis] = velocity
                ascent.jammers[jammer, axis] += velocity
            keep_inside(ascent.jammers, jammer, ascent.sides)


@kernel
def _restart_if_redundant(ascent: _Ascent, probe: int, rng: Generator) -> None:
    """If a lower probe is in the same local minimum, send this one to look for another, near a random jammer."""
    probes = ascent.probes
    near = (0.08 * ascent.spacing) ** 2
    for other in range(len(probes)):
        squared = (probes[probe, 0] - probes[other, 0]) ** 2 + (probes[probe, 1] - probes[other, 1]) ** 2
        if squared < near and other != probe and ascent.energy[other] <= ascent.energy[probe]:
            jammer = below(rng, len(ascent.jammers))
            for axis in range(2):
                probes[probe, axis] = ascent.jammers[jammer, axis] + ascent.spacing * (2 * rng.random() - 1)
            keep_inside(probes, probe, ascent.sides)
            ascent.energy[probe] = np.inf
            return


@kernel
def _descend_probes(probes: Array, jammers: Array, sides: Array, energy: Array) -> None:
    """Measure each probe's energy, then step downhill as far as the greatest possible curvature allows.

    The arrays are those of `_Ascent`. A jammer's slope and curvature both go with the square of what it delivers.
    """
    for probe in range(len(probes)):
        x, y = probes[probe, 0], probes[probe, 1]
        total = curvature = downhill_x = downhill_y = 0.0
        for jammer in range(len(jammers)):
            dx, dy = x - jammers[jammer, 0], y - jammers[jammer, 1]
            delivered = received(POWER, dx * dx + dy * dy + _SOFTENING, EXPONENT)
            total += delivered
            curvature += delivered * delivered
            downhill_x += dx * delivered * delivered
            downhill_y += dy * delivered * delivered
        energy[probe] = total
        probes[probe, 0] = x + 0.45 * downhill_x / curvature
        probes[probe, 1] = y + 0.45 * downhill_y / curvature
        keep_inside(probes, probe, sides)


@kernel
def soft_minimum_gradient(probes: Array, jammers: Array, energy: Array, sharpness: float, gradient: Array) -> None:
    """Fill in the (jammers, 2) gradient of the probes' energies, averaged with weights that favour the least."""
    least = np.inf
    for probe in range(len(probes)):
        least = min(least, energy[probe])

    gradient[:] = 0
    total_weight = 0.0
    for probe in range(len(probes)):
        above = sharpness * (energy[probe] / least - 1)
        if above > 10:  # its weight would be next to nothing
            continue
        weight = math.exp(-above)
        total_weight += weight
        for jammer in range(len(jammers)):
            dx, dy = probes[probe, 0] - jammers[jammer, 0], probes[probe, 1] - jammers[jammer, 1]
            slope = 2 * weight / (dx * dx + dy * dy + _SOFTENING) ** 2
            gradient[jammer, 0] += slope * dx
            gradient[jammer, 1] += slope * dy
    for jammer in range(len(jammers)):
        gradient[jammer, 0] /= total_weight
        gradient[jammer, 1] /= total_weight


@kernel
def keep_inside(points: Array, row: int, sides: Array) -> None:
    """If this row of (points, 2) is outside the outline of (sides, 4), move it to the nearest point on that."""
    x, y = points[row, 0], points[row, 1]
    inside = False  # by the even-odd rule, along a ray to the right
    for side in range(len(sides)):
        x0, y0 = sides[side, 0], sides[side, 1]
        x1, y1 = sides[side, 2], sides[side, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) / (y1 - y0) * (x1 - x0):
            inside = not inside
    if inside:
        return

    least = np.inf
    for side in range(len(sides)):
        x0, y0 = sides[side, 0], sides[side, 1]
        dx, dy = sides[side, 2] - x0, sides[side, 3] - y0
        along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy + 1e-300)
        along = min(max(along, 0.0), 1.0)
        foot_x, foot_y = x0 + along * dx, y0 + along * dy
        squared = (foot_x - x) ** 2 + (foot_y - y) ** 2
        if squared < least:
            least = squared
            points[row, 0], points[row, 1] = foot_x, foot_y
