"""How the page holds its numbers. web/run.js reads them back."""

import base64
import zlib
from collections.abc import Sequence

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box

_GRID = 2**15  # positions are rounded to this many parts of the map's longer side
_FARTHEST = 2**29


class Grid:
    """The whole numbers in which the page holds its coordinates."""

    def __init__(self, box: Box) -> None:
        self.origin, far_corner = np.reshape(box, (2, 2))
        self.extent = far_corner - self.origin
        self.unit = float(self.extent.max()) / _GRID

    def snap(self, points: Array) -> Array:
        cells = np.rint(np.nan_to_num(points - self.origin) / self.unit)
        return np.clip(cells, -_FARTHEST, _FARTHEST).astype(np.int32)


def starts(parts: Sequence[Array]) -> Array:
    return np.cumsum([0, *map(len, parts)])


def sets(name: str, members: Sequence[Array], width: int) -> dict[str, Array]:
    """Store sets of pairs (a, b) end to end, each pair as a * width + b. Those with b past `width` are dropped."""
    keys = [np.unique(pairs[pairs[:, 1] < width] @ [width, 1]) for pairs in members]
    return {f"{name}Keys": np.concatenate(keys), f"{name}Starts": starts(keys)}


def packed(series: dict[str, Array]) -> dict[str, str]:
    return {name: _deflated(values) for name, values in series.items()}


def _deflated(values: Array) -> str:
    """Deflate whole numbers: as differences, with the sign in the lowest bit, and byte by byte."""
    changes = np.diff(values.astype(np.int32).ravel(), prepend=np.int32(0))
    unsigned = ((changes << 1) ^ (changes >> 31)).astype("<i4")
    byte_planes = unsigned.view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(byte_planes.tobytes(), 4)).decode()
