"""Jammers on a uniform grid: the step that the dissertation's Theorem 16 guarantees, and the best step."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely
from scipy.optimize import brentq

from manetlab.planners.jamming.area.check import uncovered_points
from manetlab.planners.jamming.area.problem import AreaJammingProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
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


def grid(problem: AreaJammingProblem, search: Search) -> Iterator[Found]:
    """The grid of the guaranteed step. The theorem is about squares, so other shapes may need a shorter one."""
    step, _ = step_bounds(math.sqrt(problem.shape.area))
    jammers = _grid_points(problem, step)
    while not covers(problem, jammers):
        step *= 0.9
        jammers = _grid_points(problem, step)
    yield Found(jammers)


def optimal_grid(problem: AreaJammingProblem, search: Search) -> Iterator[Found]:
    yield Found(coarsest_grid(problem, search))


def coarsest_grid(problem: AreaJammingProblem, search: Search) -> Array:
    """The coarsest grid that covers. For some shapes a finer grid covers worse, so this tries each in turn."""
    extent = np.array(problem.shape.bounds[2:])
    _, longest_step = step_bounds(extent.max())
    step = 1.5 * longest_step
    jammers = _grid_points(problem, step)
    while not covers(problem, jammers):
        adding_a_line = (extent / _cells(extent, step)).max() * 0.999  # the longest step with one more row or column
        shrinking = 0.85 if search.expired else 0.99
        step = min(adding_a_line, step * shrinking)
        jammers = _grid_points(problem, step)
    return jammers


def covers(problem: AreaJammingProblem, jammers: Array) -> bool:
    return not len(uncovered_points(problem.shape, jammers, SAFE_LEVEL))


def _cells(extent: Array, step: float) -> Array:
    return np.maximum(np.ceil(extent / step - 1e-9), 1).astype(int)


def _grid_points(problem: AreaJammingProblem, step: float) -> Array:
    """Span the shape's bounding box; points just outside the shape move onto its outline, and the rest go."""
    shape = problem.shape
    extent = np.array(shape.bounds[2:])
    axes = [np.linspace(0, length, cells + 1) for length, cells in zip(extent, _cells(extent, step))]
    points = shapely.points(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    shapely.prepare(shape)
    near = points[shapely.dwithin(shape, points, 0.71 * step)]  # half a cell's diagonal
    nearest_in_shape = shapely.get_coordinates(shapely.shortest_line(shape, near))[::2]
    return np.unique(nearest_in_shape, axis=0)
