"""The height of the ground at any point of the plane.

A raster keeps its own cells, as resampling would round its ridges off. A coarse lattice over the plane says where
each point falls in it, which is all that kernels need to know of coordinate systems.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from manetlab.scenarios.core.kernels import Array, inner_kernel, kernel

_LATTICE = 65  # points along each side: over 100 km, interpolating between them errs by about 0.1 m


class Relief(NamedTuple):
    heights: Array  # (rows, columns) of float32, in metres, with no voids
    rows: Array  # (lattice, lattice), by y and then x: the row of `heights` at each point of the lattice
    columns: Array  # and the column
    left: float  # where the lattice begins
    bottom: float
    pitch: float  # of the lattice
    cell: float  # the shorter side of a cell, in metres; infinite on flat ground

    @classmethod
    def flat(cls) -> Self:
        return cls(np.zeros((2, 2), np.float32), np.zeros((2, 2)), np.zeros((2, 2)), 0.0, 0.0, 1.0, math.inf)

    @classmethod
    def of(cls, heights: Array, locate: Callable[[Array], Array], box: tuple[float, float, float, float]) -> Self:
        """Lay a raster under a box of the plane.

        `locate` turns (points, 2) of the plane into (points, 2) of row and column, with cell centres at whole numbers.
        """
        left, bottom, right, top = box
        pitch = max(right - left, top - bottom, 1.0) / (_LATTICE - 1)
        x, y = np.meshgrid(left + pitch * np.arange(_LATTICE), bottom + pitch * np.arange(_LATTICE))
        rows, columns = locate(np.column_stack([x.ravel(), y.ravel()])).T.reshape(2, _LATTICE, _LATTICE)

        cells_per_metre = max(np.hypot(*np.gradient(index, pitch)).max() for index in (rows, columns))
        if min(heights.shape) < 2:
            heights = np.pad(heights, (0, 1), mode="edge")
        heights = np.array(heights, np.float32, order="C")
        return cls(heights, rows.copy(), columns.copy(), float(left), float(bottom), float(pitch), 1 / cells_per_metre)

    @property
    def is_flat(self) -> bool:
        return self.cell == math.inf

    def heights_at(self, points: Array) -> Array:
        """The height at each point of an (..., 2) array. Beyond the raster it is that of the nearest edge."""
        points = np.require(points, float, ["C", "W"])
        return _heights_at(self, points.reshape(-1, 2)).reshape(points.shape[:-1])


@inner_kernel
def bilinear(grid: Array, row: float, column: float) -> float:
    """Interpolate in a (rows, columns) grid, and beyond it go on as its outer cells do."""
    # Unsigned indices spare a test for negative ones.
    i = np.uint64(min(max(row, 0.0), grid.shape[0] - 2.0))
    j = np.uint64(min(max(column, 0.0), grid.shape[1] - 2.0))
    next_i, next_j = i + np.uint64(1), j + np.uint64(1)
    across = column - j
    first = grid[i, j] + across * (grid[i, next_j] - grid[i, j])
    second = grid[next_i, j] + across * (grid[next_i, next_j] - grid[next_i, j])
    return first + (row - i) * (second - first)


@inner_kernel
def cell_at(relief: Relief, x: float, y: float) -> tuple[float, float]:
    """The row and the column of the raster at a point."""
    i = (y - relief.bottom) / relief.pitch
    j = (x - relief.left) / relief.pitch
    return bilinear(relief.rows, i, j), bilinear(relief.columns, i, j)


@inner_kernel
def height_in(heights: Array, row: float, column: float) -> float:
    """The height at a place of the (rows, columns) raster, or at its nearest edge."""
    row = min(max(row, 0.0), heights.shape[0] - 1.0)
    column = min(max(column, 0.0), heights.shape[1] - 1.0)
    return bilinear(heights, row, column)


@kernel
def _heights_at(relief: Relief, points: Array) -> Array:
    heights = np.empty(len(points))
    for k in range(len(points)):
        row, column = cell_at(relief, points[k, 0], points[k, 1])
        heights[k] = height_in(relief.heights, row, column)
    return heights
