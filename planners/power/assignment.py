"""The answer to the power problem."""

from dataclasses import dataclass

from planners.search.result import Result


@dataclass(frozen=True, kw_only=True)
class PowerAssignment(Result):
    """Each node's transmit power. `objective` is their sum."""

    power: dict[str, float]
    topology: str  # bidirectional or unidirectional
    average_degree: float  # the links that leave a node
