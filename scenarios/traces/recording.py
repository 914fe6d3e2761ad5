"""What every trace format is read into: for each agent, where it was and when."""

from typing import NamedTuple, Self

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array


class Course(NamedTuple):
    """Straight motion between fixes, at rest before the first and after the last. Two at one time are a jump."""

    times: Array
    xy: Array

    @classmethod
    def through(cls, fixes: Array | list[tuple[float, float, float]]) -> Self:
        """Build a course from rows of time, x and y, in any order."""
        rows = np.asarray(fixes, float)
        if not (np.abs(rows[:, 1:]) <= limits.COORDINATE).all() or not np.isfinite(rows[:, 0]).all():
            raise InputError(f"a time or coordinate is not a finite number below {limits.COORDINATE:g}")
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        return cls(rows[:, 0], rows[:, 1:])

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.xy.T])


class Recording(NamedTuple):
    courses: dict[str, Course]
    crs: str | None = None  # where the format says what its coordinates are
    from_zero: bool = True  # whether its clock starts at 0, as opposed to the first fix
