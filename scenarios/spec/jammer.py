"""The `[[jammers]]` of a scenario, and where they are and how strong at each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import jamming_energy
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Count, NonNegative, Point, Positive, Settings, Whole


class Jammer(Settings):
    """A source of interference, active from step `start` up to, not including, `stop`."""

    position: Point | None = None
    random: bool = False  # placed anew for each run, instead of at `position`
    power: NonNegative = 1.0
    start: Whole = 0
    stop: Whole | None = None
    known: bool = True
    duty: tuple[Count, Whole] | None = None  # steps on, then steps off, over and over from `start`
    patrol: tuple[Point, ...] = ()  # walks from `position` through these points and round again
    chase: bool = False  # heads for the largest group of agents
    speed: Positive | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.position is None) != self.random:
            raise InputError("give either a position or random = true")
        if self.stop is not None and self.stop < self.start:
            raise InputError(f"stop ({self.stop}) comes before start ({self.start})")
        if self.patrol and (self.chase or self.random):
            raise InputError("a jammer on patrol cannot also chase or be placed at random")
        if (self.speed is not None) != bool(self.patrol or self.chase):
            raise InputError("a jammer has a speed if, and only if, it patrols or chases")
        if (self.chase or self.random) and self.known and "known" in self.model_fields_set:
            raise InputError("no planner can know a jammer that chases or is placed at random; remove known")
        return self

    @property
    def foreseen(self) -> bool:
        return self.known and not (self.chase or self.random)

    def powers(self, horizon: int) -> Array:
        """The power at each step: 0 while it is off."""
        steps = np.arange(horizon)
        active = (steps >= self.start) & (steps < (horizon if self.stop is None else self.stop))
        if self.duty is not None:
            active &= (steps - self.start) % min(sum(self.duty), horizon) < self.duty[0]
        return self.power * active


def patrol_track(corners: Array, speed: float, horizon: int) -> Array:
    """The position at each step of one who walks round the corners."""
    loop = np.concatenate([corners, corners[:1]])
    marks = np.append(0, np.hypot(*np.diff(loop, axis=0).T).cumsum())
    walked = speed * np.arange(horizon) % (marks[-1] or 1)
    return np.column_stack([np.interp(walked, marks, axis) for axis in loop.T])


@dataclass(frozen=True, eq=False)
class Jamming:
    """Jammers as arrays in the plane. One placed at random is at NaN, and one that chases stays where it starts."""

    positions: Array  # (steps, jammers, 2)
    powers: Array  # (steps, jammers)
    known: Array  # whether planners see each
    threshold: float

    @classmethod
    def of(cls, jammers: Sequence[Jammer], corners: Sequence[Array], threshold: float, horizon: int) -> Self:
        """`corners` holds each jammer's position and patrol points, in the plane."""
        positions, powers = np.full((horizon, len(jammers), 2), np.nan), np.zeros((horizon, len(jammers)))
        for number, (jammer, points) in enumerate(zip(jammers, corners)):
            powers[:, number] = jammer.powers(horizon)
            if len(points):
                positions[:, number] = patrol_track(points, jammer.speed or 0.0, horizon)
        return cls(positions, powers, np.array([jammer.foreseen for jammer in jammers], bool), threshold)

    @property
    def known_tables(self) -> tuple[Array, Array]:
        """The positions and powers of the known jammers alone."""
        return np.ascontiguousarray(self.positions[:, self.known]), np.ascontiguousarray(self.powers[:, self.known])

    def foreseen(self, step: int, places: Array) -> Array:
        """Whether the known jammers jam each place of an (..., 2) array."""
        active = self.known & (self.powers[step] > 0)
        return jamming_energy(places, self.positions[step, active], self.powers[step, active]) >= self.threshold
