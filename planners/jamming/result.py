"""What both jamming solvers return."""

from dataclasses import dataclass

from manetlab.planners.jamming.law import POWER
from manetlab.planners.search.result import Result
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document


@dataclass(frozen=True, kw_only=True)
class JammerPlacement(Result):
    """Jammers as a scenario lists them. They do their work there if its `jam_threshold` is at most `level`."""

    jammers: list[Document]
    level: float

    def to_toml(self) -> str:
        """Return the jammers as tables to append to a scenario."""
        tables = (f"\n[[jammers]]\nposition = {one['position']}\npower = {one['power']}\n" for one in self.jammers)
        return f"\n# Placed for jam_threshold = {self.level}\n" + "".join(tables)


def unit_jammers(positions: Array) -> list[Document]:
    return [{"position": position, "power": POWER} for position in positions[:, :2].tolist()]
