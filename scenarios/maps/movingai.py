"""Grid maps of the Moving AI Lab: eight neighbours, and no cutting of corners."""

import re

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets, both_ways

_FREE = ".GS"
_BLOCKED = "@OTW"
_HEADER_LINE = re.compile(r"^[ \t]*(type[ \t]+octile|height[ \t]+\d)", re.MULTILINE | re.IGNORECASE)
_END_OF_HEADER = re.compile(r"^[ \t]*map[ \t]*$", re.MULTILINE | re.IGNORECASE)
_SIZE = re.compile(r"\b(height|width)\s+(\d{1,9})\b", re.IGNORECASE)


def looks_like_movingai(text: str) -> bool:
    return bool(_HEADER_LINE.search(text[:1000]))


def parse_movingai(text: str) -> Streets:
    """Return the free cells, named "column,row" from the top left."""
    free = _free_cells(text)
    limits.require_at_most(int(free.sum()), limits.WAYPOINTS, "free cells", "use a smaller map")
    cells = np.argwhere(free)[:, ::-1]
    names = {f"{x},{y}": cell for cell, (x, y) in enumerate(cells.tolist())}
    arcs = both_ways(_neighbouring_cells(free))
    return Streets(cells.astype(float), arcs, np.ones(len(cells), bool), names, divisible=False)


def _neighbouring_cells(free: Array) -> Array:
    """Return each pair of free cells that one move joins. `free` is (rows, columns); cells are numbered row by row."""
    number = np.cumsum(free).reshape(free.shape) - 1

    def pairs(one: Array, other: Array, joined: Array) -> Array:
        return np.column_stack([one[joined], other[joined]])

    across = pairs(number[:, :-1], number[:, 1:], free[:, :-1] & free[:, 1:])
    down = pairs(number[:-1], number[1:], free[:-1] & free[1:])
    # A diagonal move needs all four cells of its square.
    open_square = free[:-1, :-1] & free[:-1, 1:] & free[1:, :-1] & free[1:, 1:]
    down_right = pairs(number[:-1, :-1], number[1:, 1:], open_square)
    down_left = pairs(number[:-1, 1:], number[1:, :-1], open_square)
    return np.concatenate([across, down, down_right, down_left])


def _free_cells(text: str) -> Array:
    header, *body = _END_OF_HEADER.split(text, maxsplit=1)
    sizes = {key.lower(): int(value) for key, value in _SIZE.findall(header)}
    if not body or len(sizes) < 2:
        raise InputError("a grid starts with the lines 'type octile', 'height H', 'width W' and 'map'")
    rows = body[0].split()
    if len(rows) != sizes["height"] or not rows:
        raise InputError(f"the height is {sizes['height']}, but the grid has {len(rows)} rows")
    for y, row in enumerate(rows):
        if len(row) != sizes["width"]:
            raise InputError(f"the width is {sizes['width']}, but row {y} has {len(row)} cells")
        if unknown := set(row) - set(_FREE + _BLOCKED):
            raise InputError(f"row {y} has the cell {min(unknown)!r}; {_FREE} are free and {_BLOCKED} blocked")
    codes = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    return np.isin(codes, list(_FREE.encode()))
