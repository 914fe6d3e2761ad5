"""The answer to the power problem."""

from dataclasses import dataclass

from manetlab.planners.search.result import Result
from manetlab.scenarios.io.documents import Document


@dataclass(frozen=True, kw_only=True)
class PowerAssignment(Result):
    """Each node's transmit power. `objective` is their sum."""

    power: dict[str, float]
    topology: str  # bidirectional or unidirectional
    links: tuple[tuple[str, str], ...]  # sender and receiver, so a link that works both ways is here twice

    @property
    def average_degree(self) -> float:
        """The links that leave a node, on average."""
        return len(self.links) / len(self.power)

    def to_dict(self) -> Document:
        return super().to_dict() | {"average_degree": self.average_degree}
