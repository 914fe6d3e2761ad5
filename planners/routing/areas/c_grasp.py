"""C-GRASP: minimise a function over a box, without derivatives.

This is the faster variant of Hirsch, Pardalos and Resende, "Speeding up continuous GRASP" (2006), with the local
improvement's failures capped at 1,000, as in one of that report's experiments. It departs from the report twice, so
that it converges on minima that lie in a narrow valley and on no grid:

- A grid of more than 256 points on a line is searched only at the 256 nearest, which makes fine grids affordable.
- Each successful neighbour is followed by a pattern move: longer steps along the way that the last few have gone.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from manetlab.planners.search.control import Listener, Search
from manetlab.planners.search.result import Result
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

_RHO = 0.7  # the share of the grid's points that local improvement tries before it gives up
_MOST_FAILURES = 1000
_LINE_POINTS = 256
_PATTERN_STEPS = 2.0 ** np.arange(-2, 3)[:, None]


@dataclass(frozen=True, kw_only=True)
class Minimum(Result):
    x: tuple[float, ...]
    evaluations: int


def c_grasp(
    function: Callable[[Array], Any],
    bounds: ArrayLike,
    *,
    first_step: float | None = None,
    last_step: float | None = None,
    target: float = -math.inf,
    vectorized: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> Minimum:
    """Minimise `function` over `bounds`, a (low, high) for each coordinate.

    An iteration is one start, 20 by default. Each halves its grid from `first_step` (a tenth of the box) until it
    is under `last_step` (a millionth of that). The search ends early at a value of `target` or less. A `vectorized`
    function takes points as the rows of an array and returns a value for each, which is much faster.
    """
    box = np.asarray(bounds, float)
    if box.shape[1:] != (2,) or not len(box) or not np.isfinite(box).all() or (box[:, 0] > box[:, 1]).any():
        raise InputError("bounds must be a finite (low, high) for each coordinate, with low at most high")
    widest = float(np.ptp(box, axis=1).max()) or 1.0
    first_step = widest / 10 if first_step is None else first_step
    last_step = first_step / 1e6 if last_step is None else last_step
    if not 0 < last_step <= first_step < math.inf:
        raise InputError("last_step must be above 0 and at most first_step")
    batched = function if vectorized else lambda points: [function(point) for point in points]
    with Search(seed, time_limit, iterations, progress) as search:
        descent, best, least = Descent(batched, box[:, 0], box[:, 1], search, target, vectorized), box[:, 0], math.inf
        for _ in search.rounds(20):
            x, value = descent.run(search.rng.uniform(*box.T), first_step, last_step)
            if value < least:
                best, least = x, value
                search.report(least)
            if least <= target:
                break
        return Minimum(
            objective=least, x=tuple(best.tolist()), evaluations=descent.evaluations, **search.stamp("c-grasp")
        )


@dataclass
class Descent:
    """One start after another, on one function of the rows of an array."""

    function: Callable[[Array], Any]
    low: Array
    high: Array
    search: Search
    target: float = -math.inf
    speculate: bool = True  # try neighbours several at a time, though only the first better one is used
    evaluations: int = 0

    def run(self, x: Array, step: float, last_step: float) -> tuple[Array, float]:
        value = self._evaluate(x[None])[0]
        while step >= last_step and self._goes_on(value):
            before = value
            x, value = self._improve(*self._construct(x, value, step), step)
            if not value < before:
                step /= 2
        return x, float(value)

    def _goes_on(self, value: float) -> bool:
        return value > self.target and not self.search.expired

    def _evaluate(self, points: Array) -> Array:
        self.evaluations += len(points)
        values = np.asarray(self.function(points), float)
        if values.shape != (len(points),):
            raise InputError(f"the function must return one number for each point, not an array of {values.shape}")
        return np.where(np.isnan(values), np.inf, values)

    def _construct(self, x: Array, value: float, step: float) -> tuple[Array, float]:
        x, free, rng = x.copy(), list(range(len(x))), self.search.rng
        alpha, lines = rng.random(), dict[int, tuple[float, float]]()
        while free and self._goes_on(value):
            lines = lines or {axis: self._line_search(x, value, axis, step) for axis in free}
            values = [lines[axis][1] for axis in free]
            threshold = min(values) + alpha * (max(values) - min(values)) if max(values) < math.inf else min(values)
            candidates = [axis for axis in free if lines[axis][1] <= threshold]
            axis = candidates[rng.integers(len(candidates))]
            free.remove(axis)
            if lines[axis][0] != x[axis]:  # only a move makes the other line searches stale
                (x[axis], value), lines = lines[axis], {}
        return x, value

    def _line_search(self, x: Array, value: float, axis: int, step: float) -> tuple[float, float]:
        low, high = self.low[axis], self.high[axis]
        count = math.ceil((high - low) / step) + 1
        first = max(min(round((x[axis] - low) / step) - _LINE_POINTS // 2, count - _LINE_POINTS), 0)
        points = np.repeat(x[None], min(count, _LINE_POINTS), axis=0)
        points[:, axis] = np.minimum(low + step * (float(first) + np.arange(len(points))), high)
        best, value = self._best_of(points, x, value)
        return best[axis], value

    def _best_of(self, points: Array, x: Array, value: float) -> tuple[Array, float]:
        """Return the best of the points if it is better than x, and else x."""
        values = self._evaluate(points)
        return (points[values.argmin()], values.min()) if values.min() < value else (x, value)

    def _improve(self, x: Array, value: float, step: float) -> tuple[Array, float]:
        grid_points = math.prod(max(math.ceil(side / step), 1) for side in self.high - self.low)
        allowed, failures = min(math.ceil(_RHO * min(grid_points, 10**9)), _MOST_FAILURES), 0
        trail = deque([x], maxlen=2 * len(x))
        while failures < allowed and self._goes_on(value):
            count = min(max(failures // 2, len(x)), allowed - failures) if self.speculate else 1
            points = self._neighbours(x, step, count)
            values = self._evaluate(points) if len(points) else np.empty(0)
            failures += count
            for better in np.flatnonzero(values < value)[:1]:
                onward = (points[better] + _PATTERN_STEPS * (points[better] - trail[0])).clip(self.low, self.high)
                (x, value), failures = self._best_of(onward, points[better], values[better]), 0
                trail.append(x)
        return x, value

    def _neighbours(self, x: Array, step: float, count: int) -> Array:
        """Go `step` from x towards random points of the grid through x; such a point is always in the box."""
        least, most = np.ceil((self.low - x) / step), np.floor((self.high - x) / step)
        directions = np.floor(least + self.search.rng.random((count, len(x))) * (most - least + 1))
        norms = np.sqrt((directions**2).sum(1))
        return (x + step * directions[norms > 0] / norms[norms > 0, None]).clip(self.low, self.high)
