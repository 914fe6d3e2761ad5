"""What every trace format is read into: for each agent, where it was and when."""

from typing import NamedTuple, Self

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection


class Fix(NamedTuple):
    time: float
    x: float
    y: float


class Course(NamedTuple):
    """Straight motion between fixes, at rest before the first and after the last. Two at one time are a jump."""

    times: Array  # (fixes,), rising
    xy: Array  # (fixes, 2)

    @classmethod
    def through(cls, fixes: Array | list[Fix]) -> Self:
        """Build a course from rows of time, x and y, in any order."""
        rows = np.asarray(fixes, float)
        times = rows[:, 0]
        xy = rows[:, 1:]
        if not (np.isfinite(times).all() and (np.abs(xy) <= limits.COORDINATE).all()):
            raise InputError(f"a time or coordinate is not a finite number below {limits.COORDINATE:g}")
        order = np.argsort(times, kind="stable")
        return cls(times[order], xy[order])

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.xy.T])


class Recording(NamedTuple):
    courses: dict[str, Course]
    crs: str | None = None  # where the format says what its coordinates are
    from_zero: bool = True  # whether its clock starts at 0, as opposed to the first fix
    projection: Projection | None = None  # where we wrote the file: the one that took it to the plane already
