"""Jammers on a uniform grid: the step that the dissertation's Theorem 16 guarantees, and the best step."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from scipy.optimize import brentq

from manetlab.planners.jamming.area.check import uncovered_points
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

SAFE_LEVEL = 1 + 1e-7  # leaves room for rounding on the way back to the polygon's coordinates


def step_bounds(side: float) -> tuple[float, float]:
    """Return a step that covers a square at level 1 (Theorem 16), and the upper bound of Theorem 17.

    The second is a little too low as printed: at side 28.3, a grid with a step 0.6% longer still covers.
    """

    def least_energy(cells: float) -> float:
        return (math.pi * math.log(cells + 1) + math.pi - 3) / 2

    def most_energy(cells: float) -> float:
        return math.pi / 2 * (math.log(2 * cells + 1) + 1) - 1 / (6 * (cells + 1)) + 19 / 3

    def solve(energy: Callable[[float], float]) -> float:
        return brentq(lambda step: energy(side / step) - step**2, 0.1, 100)

    return solve(least_energy), solve(most_energy)


def grid(problem: AreaJammingProblem, search: Search) -> Array:
    """The grid of the guaranteed step. The theorem is about squares, so other shapes may need a shorter one."""
    step = step_bounds(math.sqrt(problem.shape.area))[0]
    while not covers(problem, jammers := _lattice(problem, step)):
        step *= 0.9
    return jammers


def optimal_grid(problem: AreaJammingProblem, search: Search) -> Array:
    """The coarsest grid that covers. For some shapes a finer grid covers worse, so this tries each in turn."""
    extent = np.array(problem.shape.bounds[2:])
    step = 1.5 * step_bounds(extent.max())[1]
    while not covers(problem, jammers := _lattice(problem, step)):
        # The longest step that adds a row or a column; out of time, take larger strides.
        step = min((extent / _cells(extent, step)).max() * 0.999, step * (0.85 if search.expired else 0.99))
    return jammers


def covers(problem: AreaJammingProblem, jammers: Array) -> bool:
    return not len(uncovered_points(problem.shape, jammers, SAFE_LEVEL))


def _cells(extent: Array, step: float) -> Array:
    return np.maximum(np.ceil(extent / step - 1e-9), 1).astype(int)


def _lattice(problem: AreaJammingProblem, step: float) -> Array:
    """Span the shape's bounding box; points just outside the shape move onto its outline, and the rest go."""
    shape, extent = problem.shape, np.array(problem.shape.bounds[2:])
    axes = [np.linspace(0, length, cells + 1) for length, cells in zip(extent, _cells(extent, step))]
    points = shapely.points(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    shapely.prepare(shape)
    near = points[shapely.dwithin(shape, points, 0.71 * step)]
    return np.unique(shapely.get_coordinates(shapely.shortest_line(shape, near))[::2], axis=0)
