"""Grid maps of the Moving AI Lab: eight neighbours, and no cutting of corners."""

import re

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.maps.streets import Streets, both_ways

_FREE, _BLOCKED = ".GS", "@OTW"


def parse_movingai(text: str) -> Streets:
    """Return the free cells, named "column,row" from the top left."""
    free = _free_cells(text)
    limits.require_at_most(int(free.sum()), limits.WAYPOINTS, "free cells", "use a smaller map")
    number = np.cumsum(free).reshape(free.shape) - 1
    open_square = free[:-1, :-1] & free[:-1, 1:] & free[1:, :-1] & free[1:, 1:]
    neighbours = (
        (number[:, :-1], number[:, 1:], free[:, :-1] & free[:, 1:]),
        (number[:-1], number[1:], free[:-1] & free[1:]),
        (number[:-1, :-1], number[1:, 1:], open_square),
        (number[:-1, 1:], number[1:, :-1], open_square),
    )
    pairs = np.concatenate([np.column_stack([one[joined], other[joined]]) for one, other, joined in neighbours])
    cells = np.argwhere(free)[:, ::-1]
    names = {f"{x},{y}": cell for cell, (x, y) in enumerate(cells.tolist())}
    return Streets(cells.astype(float), both_ways(pairs), np.ones(len(cells), bool), names, divisible=False)


def _free_cells(text: str) -> np.ndarray:
    header, *body = re.split(r"^[ \t]*map[ \t]*$", text, maxsplit=1, flags=re.MULTILINE | re.IGNORECASE)
    sizes = {key.lower(): int(value) for key, value in re.findall(r"(?i)\b(height|width)\s+(\d{1,9})\b", header)}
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
    return np.isin(np.frombuffer("".join(rows).encode(), np.uint8), list(_FREE.encode())).reshape(len(rows), -1)
