"""What every format gives: where a grid of heights lies, and a way to read a part of it."""

import gzip
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple, cast

import pyproj

from manetlab.scenarios.core.kernels import Array

CUT_SHORT = "the file is damaged or cut short; download it again"


class Window(NamedTuple):
    """Rows from `top` and columns from `left`, up to but not including `bottom` and `right`."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def cells(self) -> int:
        rows, columns = self.shape
        return rows * columns

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def moved(self, rows: int, columns: int) -> "Window":
        return Window(self.top + rows, self.left + columns, self.bottom + rows, self.right + columns)

    def __and__(self, other: "Window") -> "Window":
        return Window(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def __or__(self, other: "Window") -> "Window":
        return Window(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of heights that has not been read yet."""

    path: Path
    shape: tuple[int, int]  # rows and columns
    origin: Array  # x and y of the centre of the first cell
    steps: Array  # (2, 2): how x and y change from row to row, and from column to column
    crs: pyproj.CRS | None
    read: Callable[[Window], Array]  # float32 in the file's own unit, with NaN for the voids that it declares
    declares_voids: bool
    unit: str | None = None  # of the heights, if the file names one apart from its coordinate system
    is_raw: bool = False  # bare numbers, among which the zeros of an unfinished download pass for heights

    @property
    def whole(self) -> Window:
        return Window(0, 0, *self.shape)

    def coordinates(self, cells: Array) -> Array:
        """Turn (points, 2) of row and column into x and y."""
        return self.origin + cells @ self.steps


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def open_unpacked(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if is_gzipped(path) else path.open("rb")
