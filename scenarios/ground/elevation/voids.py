"""Fill the voids of a grid smoothly."""

import numpy as np
from scipy import ndimage
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from manetlab.scenarios.core.kernels import Array

_MOST_SOLVED = 50_000  # voids; more are filled from a coarser grid
_SWEEPS = 3


def fill_voids(heights: Array) -> None:
    """Replace each NaN, in place, as a membrane would span the gap. Some cell must have a height."""
    voids = np.isnan(heights)
    if voids.sum() > _MOST_SOLVED:
        _fill_from_coarser(heights, voids)
    elif voids.any():
        _solve_laplace(heights, voids)


def _solve_laplace(heights: Array, voids: Array) -> None:
    """Make each void the mean of its neighbours."""
    rows, columns = np.nonzero(voids)
    cells = np.flatnonzero(voids)
    own = np.arange(len(cells))
    known = np.zeros(len(cells))
    entries = []
    for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        # At the border a cell is its own neighbour, which cancels out.
        neighbours = np.ravel_multi_index((rows + down, columns + across), heights.shape, mode="clip")
        is_void = voids.flat[neighbours]
        known += np.where(is_void, 0, heights.flat[neighbours])
        entries.append([own[is_void], np.searchsorted(cells, neighbours[is_void])])

    first, second = np.hstack([[own, own], *entries]).astype(np.int32)
    weights = np.where(np.arange(len(first)) < len(own), 4.0, -1.0)
    heights[voids] = spsolve(csc_array((weights, (first, second))), known)


def _fill_from_coarser(heights: Array, voids: Array) -> None:
    coarse = _halved(heights)
    fill_voids(coarse)
    rows, columns = heights.shape
    np.copyto(heights, coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], where=voids)
    for _ in range(_SWEEPS):
        np.copyto(heights, ndimage.uniform_filter(heights, 3, mode="nearest"), where=voids)


def _halved(heights: Array) -> Array:
    """The mean of the heights in each block of two by two; NaN where it has none."""
    rows, columns = heights.shape
    padded = np.pad(heights, ((0, rows % 2), (0, columns % 2)), mode="edge")
    quarters = [padded[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    counts = sum((~np.isnan(quarter)).astype(np.float32) for quarter in quarters)
    with np.errstate(invalid="ignore"):
        return np.asarray(sum(np.nan_to_num(quarter) for quarter in quarters) / counts)
