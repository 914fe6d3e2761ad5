"""The `[[jammers]]` of a scenario."""

from typing import Self

import numpy as np
from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import NonNegative, Point
from manetlab.scenarios.spec.budget import AntennaHeight, Gain, Power
from manetlab.scenarios.spec.timed import EndOrZero, Moment, SpeedPerStep, Steps, StepsOrZero, Timed, is_counted


class Jammer(Timed):
    """A source of interference, active from step `start` up to, not including, `stop`."""

    position: Point | None = None
    random: bool = False  # placed anew for each run, instead of at `position`
    power: NonNegative = 1.0
    start: Moment = 0
    stop: EndOrZero | None = None
    known: bool = True
    duty: tuple[Steps, StepsOrZero] | None = None  # steps on, then steps off, over and over from `start`
    patrol: tuple[Point, ...] = ()  # walks from `position` through these points and round again
    chase: bool = False  # heads for the largest group of agents
    speed: SpeedPerStep | None = None
    power_dbm: Power | None = None  # in place of `power`, under a link budget
    gain_dbi: Gain | None = None  # by default that in `[radio]`, as is the height
    height: AntennaHeight | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        has_position = self.position is not None
        has_speed = self.speed is not None
        moves = bool(self.patrol) or self.chase
        declared_known = self.known and "known" in self.model_fields_set
        if has_position == self.random:
            raise InputError("give either a position or random = true")
        if self.stop is not None and is_counted(self.start, self.stop) and self.stop < self.start:
            raise InputError(f"stop ({self.stop}) comes before start ({self.start})")
        if self.patrol and (self.chase or self.random):
            raise InputError("a jammer on patrol cannot also chase or be placed at random")
        if has_speed != moves:
            raise InputError("a jammer has a speed if, and only if, it patrols or chases")
        if declared_known and not self.foreseen:
            raise InputError("no planner can know a jammer that chases or is placed at random; remove known")
        return self

    @property
    def foreseen(self) -> bool:
        """Whether planners see it."""
        return self.known and not (self.chase or self.random)

    def powers(self, horizon: int) -> Array:
        """The power at each step: 0 while it is off."""
        return self.power * self.active(horizon)

    def active(self, horizon: int) -> Array:
        """Whether it is on at each step."""
        steps = np.arange(horizon)
        stop = horizon if self.stop is None else self.stop
        active = (steps >= self.start) & (steps < stop)
        if self.duty is not None:
            steps_on, steps_off = self.duty
            period = min(steps_on + steps_off, horizon)  # a longer one never repeats, and could overflow
            active &= (steps - self.start) % period < steps_on
        return active
