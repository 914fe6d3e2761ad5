"""Find the pairs of radios in range of each other, by sweeping a grid of cells."""

import math
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.geometry import SLACK, Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.core.streams import TAIL, normal

_COLUMNS = 4  # to one reach: narrow cells leave fewer candidates to measure
_ROW = 2**32  # a cell's number is row * _ROW + column
_MOST_ROWS = 2**28


class Fading(NamedTuple):
    """The shadowing of one step, as the standard deviation of the logarithm of a link's range."""

    spread: float = 0.0
    key: int = 0


NO_FADING = Fading()


@kernel
def stretch(fading: Fading, one: int, other: int) -> float:
    """The factor by which shadowing changes the range between two radios: the same both ways."""
    if fading.spread == 0:
        return 1.0
    return math.exp(fading.spread * normal(fading.key, min(one, other) * _ROW + max(one, other)))


class Near(NamedTuple):
    """Pairs of ranks in `order`. Radios that are close together have close ranks, which keeps a crowd in the cache."""

    order: Array  # the live radios, cell by cell
    pairs: Array

    def numbered(self) -> Array:
        """The same pairs, as the radios' own numbers."""
        return self.order.take(self.pairs)


def pairs_in_range(xy: Array, ranges: Array, alive: Array, fading: Fading = NO_FADING) -> Near:
    """Find each pair of live radios within the smaller of their ranges once, in no fixed order."""
    farthest = math.exp(TAIL * fading.spread)
    cells = _cells(xy, float(ranges.max()) * farthest + SLACK)
    order = np.argsort(cells)
    order = order[alive[order]].astype(np.int32)
    room = 16 * len(order)
    while True:
        pairs = np.empty((room, 2), np.int32)
        found = _sweep(xy, ranges, cells, order, fading, farthest, pairs)
        if found >= 0:
            return Near(order, pairs[:found])
        if room > limits.MOVES:
            limits.require_at_most(room, limits.MOVES, "or more pairs in range", "use a shorter range or fewer agents")
        room = min(4 * room, limits.MOVES + len(order))


@kernel
def _cells(xy: Array, reach: float) -> Array:
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for i in range(len(xy)):
        left, right = min(left, xy[i, 0]), max(right, xy[i, 0])
        bottom, top = min(bottom, xy[i, 1]), max(top, xy[i, 1])
    # A little over the reach, so that rounding cannot put a pair in range two rows apart.
    scale = 1 / max(reach * 1.000001, max(right - left, top - bottom) / _MOST_ROWS)
    cells = np.empty(len(xy), np.int64)
    for i in range(len(xy)):
        cells[i] = int((xy[i, 1] - bottom) * scale) * _ROW + int((xy[i, 0] - left) * scale * _COLUMNS)
    return cells


@kernel
def _sweep(xy: Array, ranges: Array, cells: Array, order: Array, fading: Fading, farthest: float, pairs: Array) -> int:
    """Fill `pairs` and return their number, or -1 if there is no room. `order` sorts the radios by cell."""
    count = len(order)
    x, y, reach, cell = np.empty(count), np.empty(count), np.empty(count), np.empty(count + 1, np.int64)
    for i, radio in enumerate(order):
        x[i], y[i], reach[i], cell[i] = xy[radio, 0], xy[radio, 1], ranges[radio], cells[radio]
    cell[count] = 2**62
    found = beside_end = above = above_end = 0
    for i in range(count):
        while cell[beside_end] <= cell[i] + _COLUMNS:
            beside_end += 1
        while cell[above] < cell[i] + _ROW - _COLUMNS:
            above += 1
        while cell[above_end] <= cell[i] + _ROW + _COLUMNS:
            above_end += 1
        if found + beside_end - i + above_end - above > len(pairs):
            return -1
        for first, end in ((i + 1, beside_end), (above, above_end)):
            for j in range(first, end):
                squared, within = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2, min(reach[i], reach[j])
                if fading.spread and squared <= (within * farthest + SLACK) ** 2:
                    within *= stretch(fading, np.int64(order[i]), np.int64(order[j]))  # type: ignore[arg-type]
                # Writing every candidate and keeping some is quicker than a branch that cannot be predicted.
                pairs[found, 0], pairs[found, 1] = i, j
                found += squared <= (within + SLACK) ** 2
    return found


@kernel
def pairs_without(pairs: Array, excluded: Array) -> Array:
    """Keep the pairs with neither end excluded."""
    kept, count = np.empty_like(pairs), 0
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        kept[count, 0], kept[count, 1] = one, other
        count += not (excluded[one] | excluded[other])
    return kept[:count]


@kernel
def components(count: int, pairs: Array) -> Array:
    """Label each radio with the lowest-numbered one that a path of pairs joins it to."""
    parent = np.empty(count, np.int32)
    for radio in range(count):
        parent[radio] = radio
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        # Rem's union-find: climb from whichever side has the higher parent, splicing it onto the other.
        while parent[one] != parent[other]:
            if parent[one] < parent[other]:
                one, other = other, one
            above = parent[one]
            parent[one] = parent[other]
            one = above
    for radio in range(count):
        parent[radio] = parent[parent[radio]]
    return parent


def neighbours_of(count: int, pairs: Array) -> Adjacency:
    return Adjacency(*_rows(count, pairs))


@kernel
def _rows(count: int, pairs: Array) -> tuple[Array, Array]:
    start = np.zeros(count + 1, np.int64)
    for k in range(len(pairs)):
        start[pairs[k, 0] + 1] += 1
        start[pairs[k, 1] + 1] += 1
    for radio in range(count):
        start[radio + 1] += start[radio]
    unsorted, free = np.empty(2 * len(pairs), np.int32), start.copy()
    for k in range(len(pairs)):
        for side in range(2):
            unsorted[free[pairs[k, side]]] = pairs[k, 1 - side]
            free[pairs[k, side]] += 1
    # The rows are symmetric, so transposing them only sorts each.
    to, free = np.empty_like(unsorted), start.copy()
    for radio in range(count):
        for other in unsorted[start[radio] : start[radio + 1]]:
            to[free[other]] = radio
            free[other] += 1
    return start, to
