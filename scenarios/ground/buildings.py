"""Buildings as flat-roofed prisms, and the walls that a path crosses.

Over a flat roof a ray is worst obstructed at a wall, so the tops of the walls are all that a profile needs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array, inner_kernel

_WALLS_PER_CELL = 2  # on average over the whole grid
_ROUNDING = 1e-6  # of a cell: a wall on the border of two is listed in both


class Walls(NamedTuple):
    """A grid of square cells, numbered column by column, that lists the walls whose box touches each."""

    listed: Array  # (entries, 5): x and y of one end, from there to the other along x and y, and the height
    start: Array  # (cells + 1,): cell `c` has listed[start[c]:start[c + 1]]
    left: float
    bottom: float
    side: float
    columns: int
    rows: int


@dataclass(frozen=True, eq=False)
class Buildings:
    """Footprints in the plane, as closed rings. An outline runs anticlockwise, and a courtyard clockwise."""

    corners: Array  # (corners, 2): ring after ring, each ending on its first corner
    ring_sizes: Array  # (rings,): how many corners each has
    heights: Array  # (rings,): of the roof above the ground

    @classmethod
    def of(cls, footprints: Sequence[shapely.Geometry] | Array = (), heights: Sequence[float] | Array = ()) -> Self:
        """Take polygons or multipolygons, with a height for each."""
        polygons, building = shapely.get_parts(np.array(footprints, object), return_index=True)
        rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        ring_heights = np.array(heights, float)[building[polygon]]
        return cls(shapely.get_coordinates(rings), shapely.get_num_coordinates(rings).astype(np.int64), ring_heights)

    def __len__(self) -> int:
        return len(self.heights)

    @property
    def rings(self) -> list[Array]:
        return np.split(self.corners, self.ring_sizes.cumsum())[:-1]

    @cached_property
    def walls(self) -> Walls:
        if len(self) == 0:
            return Walls(np.empty((0, 5)), np.zeros(2, np.int64), 0.0, 0.0, 1.0, 1, 1)
        begins_a_wall = np.ones(len(self.corners), bool)
        begins_a_wall[self.ring_sizes.cumsum() - 1] = False
        firsts = np.flatnonzero(begins_a_wall)
        return _indexed(self.corners[firsts], self.corners[firsts + 1], np.repeat(self.heights, self.ring_sizes - 1))


def _indexed(tails: Array, heads: Array, heights: Array) -> Walls:
    origin = tails.min(axis=0)
    extent = np.ptp(tails, axis=0) + 1
    lengths = np.hypot(*(heads - tails).T)
    # Cells no smaller than a typical wall keep each wall in few of them.
    side = max(math.sqrt(extent.prod() * _WALLS_PER_CELL / len(tails)), math.sqrt(np.mean(lengths**2)))
    columns, rows = (int(count) + 1 for count in extent / side)

    first = ((np.minimum(tails, heads) - origin) / side - _ROUNDING).astype(int)
    last = np.minimum(((np.maximum(tails, heads) - origin) / side + _ROUNDING).astype(int), (columns - 1, rows - 1))
    spans = last - first + 1
    counts = spans.prod(axis=1)
    wall = np.repeat(np.arange(len(tails)), counts)
    within_box = np.arange(len(wall)) - np.repeat(counts.cumsum() - counts, counts)
    column, row = first[wall].T + np.divmod(within_box, spans[wall, 1])

    cell = column * rows + row
    start = np.append(0, np.bincount(cell, minlength=columns * rows).cumsum()).astype(np.int64)
    listed = np.column_stack([tails, heads - tails, heights])[wall[np.argsort(cell, kind="stable")]]
    return Walls(listed, start, float(origin[0]), float(origin[1]), float(side), columns, rows)


@inner_kernel
def cross_walls(walls: Walls, x: float, y: float, dx: float, dy: float, shares: Array, heights: Array) -> int:
    """Find the walls on the path from (x, y) by (dx, dy), where dx is not negative, and return their number.

    The share of the path at each goes into `shares` and its height into `heights`, in no order and perhaps twice.
    Both need room for every entry of the grid.
    """
    if len(walls.listed) == 0:
        return 0
    # The path, measured in cells.
    west = (x - walls.left) / walls.side
    east = west + dx / walls.side
    first_y = (y - walls.bottom) / walls.side
    rise = dy / walls.side

    count = 0
    for column in range(max(math.floor(west), 0), min(math.floor(east), walls.columns - 1) + 1):
        enters, leaves = first_y, first_y + rise
        if column > west:
            enters = first_y + rise * (column - west) / (east - west)
        if column + 1 < east:
            leaves = first_y + rise * (column + 1 - west) / (east - west)
        lowest = max(math.floor(min(enters, leaves)), 0)
        highest = min(math.floor(max(enters, leaves)), walls.rows - 1)
        if lowest > highest:
            continue

        below = column * walls.rows
        for entry in range(walls.start[below + lowest], walls.start[below + highest + 1]):
            wall = walls.listed[entry]
            to_wall_x, to_wall_y = wall[0] - x, wall[1] - y
            side_of_tail = dx * to_wall_y - dy * to_wall_x
            turn = dx * wall[3] - dy * wall[2]
            if side_of_tail * (side_of_tail + turn) <= 0 and turn != 0:  # its ends lie on either side of the path
                share = (to_wall_x * wall[3] - to_wall_y * wall[2]) / turn
                if 0 < share < 1:
                    shares[count] = share
                    heights[count] = wall[4]
                    count += 1
    return count
