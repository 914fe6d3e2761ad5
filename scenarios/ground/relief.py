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
_HAIR = 1e-7  # of a cell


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
def sample_line(relief: Relief, x: float, y: float, last_x: float, last_y: float, heights: Array, room: Array) -> None:
    """Fill the (points,) `heights` at even distances along a straight line. `room` is (2, points or more) of scratch.

    In the raster the line bends a little, and is taken as a parabola.
    """
    first_row, first_column = _cell_at(relief, x, y)
    middle_row, middle_column = _cell_at(relief, (x + last_x) / 2, (y + last_y) / 2)
    last_row, last_column = _cell_at(relief, last_x, last_y)
    row_bend = 2 * (first_row + last_row) - 4 * middle_row
    column_bend = 2 * (first_column + last_column) - 4 * middle_column
    row_slope = last_row - first_row - row_bend
    column_slope = last_column - first_column - column_bend

    # Finding the cells in a loop of its own lets that be vectorised.
    raster = relief.heights
    rows, columns = room[0], room[1]
    piece = 1 / (len(heights) - 1)
    for i in range(len(heights)):
        share = i * piece
        rows[i] = _inside(first_row + share * (row_slope + share * row_bend), raster.shape[0])
        columns[i] = _inside(first_column + share * (column_slope + share * column_bend), raster.shape[1])
    for i in range(len(heights)):
        heights[i] = _bilinear(raster, int(rows[i]), int(columns[i]), rows[i], columns[i])


@kernel
def _heights_at(relief: Relief, points: Array) -> Array:
    raster = relief.heights
    heights = np.empty(len(points))
    for k in range(len(points)):
        row, column = _cell_at(relief, points[k, 0], points[k, 1])
        row, column = _inside(row, raster.shape[0]), _inside(column, raster.shape[1])
        heights[k] = _bilinear(raster, int(row), int(column), row, column)
    return heights


@inner_kernel
def _cell_at(relief: Relief, x: float, y: float) -> tuple[float, float]:
    """The row and the column of the raster at a point. Beyond the lattice they go on as they do at its edge."""
    i = (y - relief.bottom) / relief.pitch
    j = (x - relief.left) / relief.pitch
    top, left = int(_inside(i, relief.rows.shape[0])), int(_inside(j, relief.rows.shape[1]))
    return _bilinear(relief.rows, top, left, i, j), _bilinear(relief.columns, top, left, i, j)


@inner_kernel
def _inside(index: float, count: int) -> float:
    """The nearest place that has a whole row, or column, on either side of it. NaN becomes 0."""
    last = count - 1 - _HAIR
    index = index if index > 0 else 0.0
    return index if index < last else last


@inner_kernel
def _bilinear(grid: Array, top: int, left: int, row: float, column: float) -> float:
    """Interpolate among the four values of a (rows, columns) grid that begin at `top` and `left`."""
    i, next_i = np.uint64(top), np.uint64(top + 1)  # unsigned indices spare a test for negative ones
    j, next_j = np.uint64(left), np.uint64(left + 1)
    across = column - left
    first = grid[i, j] + across * (grid[i, next_j] - grid[i, j])
    second = grid[next_i, j] + across * (grid[next_i, next_j] - grid[next_i, j])
    return first + (row - top) * (second - first)
