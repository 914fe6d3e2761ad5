"""The `[[traffic]]` flows of a scenario."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, suggestion
from manetlab.scenarios.core.settings import Count, Name, NonNegative, Settings, Whole

MOST_PACKETS = 2_000_000  # in a run, counting a broadcast once for each agent that it is meant for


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


def check_flows(flows: Sequence[Flow], ids: Sequence[str], horizon: int) -> None:
    """Refuse flows that name no agent of this team, or that make too many packets."""
    known, total = set(ids) if flows else set(), 0.0
    for number, flow in enumerate(flows):
        with blaming(f"traffic[{number}]"):
            for key, name in (("source", flow.source), ("destination", flow.destination)):
                if name is not None and name not in known:
                    raise InputError(f"{key}: unknown agent {name!r}; {suggestion(name, ids)}")
        sources, audience = (len(ids) if name is None else 1 for name in (flow.source, flow.destination))
        total += flow.rate * len(flow.steps(horizon)) * sources * audience
    limits.require_at_most(total, MOST_PACKETS, "packets to deliver", "lower a rate in [[traffic]], or name a source")
