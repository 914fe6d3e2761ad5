"""Motion that is given, not planned: the `[trace]` of a scenario."""

from pathlib import Path
from typing import NamedTuple

from scenarios.kernels import Array
from scenarios.projection import Projection
from scenarios.settings import Settings


class Trace(Settings):
    file: Path | None = None


class Tracks(NamedTuple):
    ids: tuple[str, ...]
    xy: Array  # (agents, steps, 2), in the plane
    projection: Projection = Projection()
