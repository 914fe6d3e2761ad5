"""What the models share: agents that go from one straight leg to the next, and walls that turn them back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box

LEGS_EACH = 1_000_000
LEGS = 500_000_000


class Legs(NamedTuple):
    """Some agents' next legs: each goes straight to its goal in `seconds`, and waits there for `pause`."""

    goals: Array
    seconds: Array | float
    pause: Array | float = 0.0


def follow_legs(origins: Array, first: Legs, after: Callable[[Array, Array], Legs], times: Array) -> Array:
    """Return the positions by agent and time. `after(agents, places)` gives new legs to those who need them."""
    origins, goals, count = origins.copy(), first.goals.copy(), len(origins)
    leaves = np.zeros(count)
    arrives = leaves + first.seconds
    ends = arrives + first.pause
    xy = np.empty((count, len(times), 2))
    for step, now in enumerate(times):
        while (done := np.flatnonzero(ends < now)).size:
            origins[done], leaves[done] = goals[done], ends[done]
            goals[done], seconds, pause = after(done, origins[done])
            arrives[done] = leaves[done] + seconds
            ends[done] = arrives[done] + pause
        share = np.divide(now - leaves, arrives - leaves, out=np.ones(count), where=now < arrives)
        xy[:, step] = origins + share[:, None] * (goals - origins)
    return xy


def require_few_legs(count: int, times: Array, typical_seconds: float) -> None:
    """Refuse motion so restless that following it would seem to hang."""
    each = float(times[-1]) / max(typical_seconds, 1e-100)
    remedy = "lower the speed or step_seconds, or lengthen turn_seconds"
    limits.require_at_most(min(each, 1e15), LEGS_EACH, "turns for each agent", remedy)
    limits.require_at_most(each * count, LEGS, "turns", remedy)


def anywhere_in(box: Box, count: int, rng: np.random.Generator) -> Array:
    return rng.uniform(box[:2], box[2:], (count, 2))


def heading(angles: Array, lengths: Array) -> Array:
    return lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def reflected(xy: Array, box: Box) -> Array:
    """Fold motion in the open plane into a box, which is the same as bouncing off its walls."""
    low, high = np.reshape(box, (2, 2))
    return high - np.abs((xy - low) % (2 * (high - low)) - (high - low))
