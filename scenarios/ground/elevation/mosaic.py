"""Join sheets into one grid of heights. It has the cells of the finest, and the others fill what that leaves."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from manetlab.scenarios.core.errors import blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import outline_of
from manetlab.scenarios.ground.elevation.heights import read_metres, require_few_cells
from manetlab.scenarios.ground.elevation.raster import Window
from manetlab.scenarios.ground.elevation.sheet import Sheet

_ALIGNED = 0.01  # cells
_LATTICE = 65  # points along each side at which one grid is located in another


class Mosaic(NamedTuple):
    finest: Sheet
    window: Window  # in the cells of the finest sheet, though it may go beyond that
    heights: Array  # NaN in voids, and where there is no sheet
    covered: Array  # whether each cell lies on a sheet

    def cells_at(self, points: Array) -> Array:
        return self.finest.cells_at(points) - self.window[:2]


def join(sheets: Sequence[Sheet], notes: list[str]) -> Mosaic:
    sheets = [sheet for sheet in sheets if sheet.window.cells]
    # Rounded, so that tiles with the same cells keep the order in which they are listed.
    sheets.sort(key=lambda sheet: float(f"{sheet.cell_area:.3g}"))
    finest = sheets[0]
    shifts = [_shift(sheet, finest) for sheet in sheets]
    parts = [_part(sheet, finest, shift) for sheet, shift in zip(sheets, shifts)]
    window = reduce(or_, (part for part in parts if part.cells))
    with blaming(finest.raster.path):
        require_few_cells(window)

    mosaic = Mosaic(finest, window, np.full(window.shape, np.nan, np.float32), np.zeros(window.shape, bool))
    for sheet, shift, part in zip(sheets, shifts, parts):
        place = part.moved(-window.top, -window.left).slices
        unknown = np.isnan(mosaic.heights[place])
        if not part.cells or not unknown.any():
            continue
        if shift is None:
            heights, covered = _resampled(sheet, finest, part, notes)
            notes.append(f"{sheet.raster.path}: its heights were interpolated to the cells of {finest.raster.path}")
        else:
            heights = read_metres(sheet.raster, part.moved(-shift[0], -shift[1]), notes)
            covered = np.ones(part.shape, bool)
        np.copyto(mosaic.heights[place], heights, where=unknown)
        mosaic.covered[place] |= covered
    return mosaic


def _border(sheet: Sheet, finest: Sheet, reach: float) -> tuple[Array, Array]:
    """Points round a sheet's window, in its own cells and in those of the finest."""
    top, left, bottom, right = sheet.window
    own = outline_of((top - reach, left - reach, bottom - 1 + reach, right - 1 + reach))
    return own, finest.cells_at(sheet.points_at(own))


def _shift(sheet: Sheet, finest: Sheet) -> tuple[int, int] | None:
    """The rows and columns from a sheet's cells to the same ones of the finest; None if it is of another grid."""
    if sheet is finest:
        return 0, 0
    own, theirs = _border(sheet, finest, reach=0.5)
    rows, columns = shift = np.round(theirs[0] - own[0])
    return (int(rows), int(columns)) if np.abs(theirs - own - shift).max() < _ALIGNED else None


def _part(sheet: Sheet, finest: Sheet, shift: tuple[int, int] | None) -> Window:
    """The cells of the finest grid that a sheet is asked for."""
    if shift is not None:
        return sheet.window.moved(*shift) & finest.wanted
    _, cells = _border(sheet, finest, reach=0.5)
    return Window(*map(int, np.floor(cells.min(axis=0))), *map(int, np.ceil(cells.max(axis=0)) + 1)) & finest.wanted


def _resampled(sheet: Sheet, finest: Sheet, part: Window, notes: list[str]) -> tuple[Array, Array]:
    """Return a sheet's heights in a part of the finest grid, and which of those cells it covers."""
    own = read_metres(sheet.raster, sheet.window, notes)
    rows = np.linspace(part.top, part.bottom - 1, _LATTICE)
    columns = np.linspace(part.left, part.right - 1, _LATTICE)
    lattice = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1).reshape(-1, 2)
    located = (sheet.cells_at(finest.points_at(lattice)) - sheet.window[:2]).T.reshape(2, _LATTICE, _LATTICE)

    zoom = np.divide(part.shape, _LATTICE)
    cells = [ndimage.zoom(index, zoom, np.float32, order=1, mode="nearest") for index in located]
    covered = np.logical_and(*((index >= -0.5) & (index <= size - 0.5) for index, size in zip(cells, own.shape)))
    heights = ndimage.map_coordinates(own, cells, order=1, mode="nearest")
    heights[~covered] = np.nan
    return heights, covered
