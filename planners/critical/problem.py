"""The two forms of the critical node problem, and their answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.planners.critical.components import component_sizes
from manetlab.planners.search.result import Result
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Count, Settings, Whole
from manetlab.scenarios.networks.network import Network


class _Request(Settings):
    remove: Whole | None
    max_component: Count | None


@dataclass(frozen=True, eq=False)
class CriticalNodeProblem:
    """Leave the fewest connected pairs with `remove` nodes, or remove the fewest to keep within `max_component`.

    Solvers hold an answer as a mask: True for each node that is removed.
    """

    network: Network
    remove: int | None = None
    max_component: int | None = None

    def __post_init__(self) -> None:
        for key, value in _Request(remove=self.remove, max_component=self.max_component):
            object.__setattr__(self, key, value)
        if (self.remove is None) == (self.max_component is None):
            raise InputError("give exactly one of --remove and --max-component")
        if self.remove is not None and self.remove > len(self.network):
            raise InputError(f"cannot remove {self.remove} nodes from a network of {len(self.network)}; remove fewer")

    @property
    def largest(self) -> int:
        """The most nodes that a component may keep."""
        return min(self.max_component or len(self.network), len(self.network))

    @cached_property
    def pairs(self) -> Array:
        """The connected pairs in a component of each size."""
        sizes = np.arange(len(self.network) + 1.0)
        return sizes * (sizes - 1) / 2

    def objective(self, removed: Array) -> int:
        if self.remove is None:
            return int(removed.sum())
        return int(self.pairs[component_sizes(self.network.neighbours, removed)].sum())


class Found(NamedTuple):
    """What a method returns: its mask of removed nodes, and the best bound that it knows."""

    removed: Array
    bound: int


@dataclass(frozen=True, kw_only=True)
class CriticalNodes(Result):
    """The nodes to remove, and what is left without them."""

    nodes: list[str]
    connected_pairs: int
    components: int
    largest_component: int
