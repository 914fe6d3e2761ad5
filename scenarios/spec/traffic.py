"""The `[[traffic]]` flows of a scenario."""

from typing import Literal, Self

from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Name, NonNegative, Settings, Whole


class Flow(Settings):
    """Packets made from step `start` up to, not including, `stop`."""

    source: Name | None = None  # None: every agent of the team
    destination: Name | None = None  # None: a broadcast to every other agent of the team
    rate: NonNegative = 1.0  # packets a step, at each source
    arrivals: Literal["even", "poisson"] = "even"
    start: Whole = 0
    stop: Whole | None = None
    lifetime: Count | None = None  # in steps
    retries: Whole = 3  # of a burst that missed the one agent that it was addressed to
    routing: Literal["shortest-path", "flooding", "epidemic", "contact-graph", "backbone"] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.stop is not None and self.stop < self.start:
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
        return range(self.start, horizon if self.stop is None else min(self.stop, horizon))
