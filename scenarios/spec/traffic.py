"""The `[[traffic]]` flows of a scenario."""

import math
from typing import Literal, Self

from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Name, NonNegative, Whole
from manetlab.scenarios.spec.timed import EndOrZero, Moment, Steps, Timed, is_counted

_ROUNDING = 1e-9  # without which 100 steps at a rate of 0.07 would make 8 packets


class Flow(Timed):
    """Packets made from step `start` up to, not including, `stop`."""

    source: Name | None = None  # None: every agent of the team
    destination: Name | None = None  # None: a broadcast to every other agent of the team
    rate: NonNegative = 1.0  # packets a step, at each source
    arrivals: Literal["even", "poisson"] = "even"
    start: Moment = 0
    stop: EndOrZero | None = None
    lifetime: Steps | None = None  # in steps
    retries: Whole = 3  # of a burst that missed the one agent that it was addressed to
    routing: Literal["shortest-path", "flooding", "epidemic", "contact-graph", "backbone"] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.stop is not None and is_counted(self.start, self.stop) and self.stop < self.start:
            raise InputError(f"stop ({self.stop}) comes before start ({self.start})")
        if self.source is not None and self.source == self.destination:
            raise InputError(f"{self.source!r} is both source and destination; change one")
        if self.destination is None and self.routing in ("shortest-path", "contact-graph"):
            remedy = "give one, or broadcast by flooding, epidemic or backbone"
            raise InputError(f"{self.routing} routing needs a destination; {remedy}")
        return self

    @property
    def rule(self) -> str:
        return self.routing or ("flooding" if self.destination is None else "shortest-path")

    def steps(self, horizon: int) -> range:
        """Those in which it makes packets."""
        return range(self.start, horizon if self.stop is None else min(self.stop, horizon))

    def due_before(self, step: int) -> int:
        """The even arrivals at one source before a step. Packet k, from 0, is due k / rate steps after the start."""
        return math.ceil(len(self.steps(step)) * self.rate - _ROUNDING)

    def packets(self, team_size: int, horizon: int) -> float:
        """How many all its sources make: exactly for even arrivals, and on average for Poisson ones."""
        each = self.rate * len(self.steps(horizon)) if self.arrivals == "poisson" else self.due_before(horizon)
        if self.source is not None:
            return each
        sources = team_size if self.destination is None else team_size - 1
        return each * sources

    def addressees(self, team_size: int) -> int:
        """How many agents each packet is meant for."""
        return team_size - 1 if self.destination is None else 1
