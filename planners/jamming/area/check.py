"""Prove that jammers cover every point of a polygon, by subdivision. Uses nothing of the solvers.

As 1/s is convex, 1/s ≥ 2/t - s/t² for any t > 0. Put each jammer's squared distance for s, and the sum
over the jammers is a concave function of the point, so on a triangle it is least at a corner. That bound
closes in on the true energy with the square of the triangle's size.
"""

import numpy as np
import shapely

from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.model import NEAREST

_MOST_SPLITS = 90


def check_cover(problem: AreaJammingProblem, jammers: Array) -> None:
    """Raise `InputError` unless the jammers, in the polygon's coordinates, stand in it and cover it."""
    slack = 1e-9 * (problem.polygon.length + np.abs(problem.polygon.bounds).max())
    if not shapely.dwithin(problem.polygon, shapely.points(jammers), slack).all():
        raise InputError("a jammer stands outside the area")
    if len(gaps := uncovered_points(problem.polygon, jammers, problem.level)):
        raise InputError(f"the point {gaps[0].tolist()} gets less than the level")


def uncovered_points(polygon: shapely.Polygon, jammers: Array, level: float) -> Array:
    """Return some points that get less than `level`, or too near it to tell. None at all is a proof of cover."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].copy()
    jammers = np.ascontiguousarray(jammers, float)
    for _ in range(_MOST_SPLITS):
        floor, at_corner = np.empty((2, len(triangles)))
        _bound_energy(triangles, jammers, floor, at_corner)
        if (at_corner < level).any():
            return triangles[at_corner < level, 0]
        triangles = _halves(triangles[~(floor >= level)])
        if not len(triangles):
            break
    return triangles[:, 0]


def _halves(triangles: Array) -> Array:
    """Split each triangle at the middle of its longest side, which becomes the first corner of both halves."""
    opposite = ((np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1)) ** 2).sum(axis=2).argmax(axis=1)
    apex, left, right = (triangles[np.arange(len(triangles)), (opposite + turn) % 3] for turn in range(3))
    middle = (left + right) / 2
    return np.concatenate([np.stack([middle, apex, end], axis=1) for end in (left, right)])


@kernel
def _bound_energy(triangles: Array, jammers: Array, floor: Array, at_corner: Array) -> None:
    """Fill in an energy that no point of each triangle is below, and the true energy at its first corner."""
    for at in range(len(triangles)):
        corners = triangles[at]
        first = second = third = exact = 0.0
        for jammer in range(len(jammers)):
            x, y = jammers[jammer, 0], jammers[jammer, 1]
            a = (corners[0, 0] - x) ** 2 + (corners[0, 1] - y) ** 2
            b = (corners[1, 0] - x) ** 2 + (corners[1, 1] - y) ** 2
            c = (corners[2, 0] - x) ** 2 + (corners[2, 1] - y) ** 2
            inverse = 1 / max(a, b, c, NEAREST)  # of t
            first += inverse * (2 - a * inverse)
            second += inverse * (2 - b * inverse)
            third += inverse * (2 - c * inverse)
            exact += 1 / max(a, NEAREST)
        floor[at], at_corner[at] = min(first, second, third), exact
