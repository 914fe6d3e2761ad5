"""The answer to the backbone problem."""

from dataclasses import dataclass

from manetlab.planners.search.result import Result


@dataclass(frozen=True, kw_only=True)
class Backbone(Result):
    """The relays, in the network's order. `objective` is their number."""

    nodes: tuple[str, ...]
    no_relay: tuple[str, ...]  # the constraints that they were chosen under
    no_link: tuple[tuple[str, str], ...]
    components: int
    note: str | None = None  # says so when the network is disconnected
