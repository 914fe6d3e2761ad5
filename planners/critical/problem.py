"""The dissertation's critical node problem (CNP, section 3.2.1) and its cardinality constrained form (CC-CNP)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manetlab.planners.critical.bounds import fewest_pairs, fewest_removals
from manetlab.planners.critical.components import labels_and_sizes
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

    The first limit is called the budget, and the second the size limit. Methods hold an answer as a mask: True for each
    node that is removed.
    """

    network: Network
    remove: int | None = None
    max_component: int | None = None

    def __post_init__(self) -> None:
        request = _Request(remove=self.remove, max_component=self.max_component)
        object.__setattr__(self, "remove", request.remove)
        object.__setattr__(self, "max_component", request.max_component)
        if (self.remove is None) == (self.max_component is None):
            raise InputError("give exactly one of --remove and --max-component")
        if self.remove is not None and self.remove > len(self.network):
            raise InputError(f"cannot remove {self.remove} nodes from a network of {len(self.network)}; remove fewer")

    @property
    def size_limit(self) -> int:
        """The most nodes that a component may keep, which under a budget is all of them."""
        if self.max_component is None:
            return len(self.network)
        return min(self.max_component, len(self.network))

    @cached_property
    def pairs_by_size(self) -> Array:
        """The connected pairs in a component of each size, from 0 to the whole network."""
        sizes = np.arange(len(self.network) + 1.0)
        return sizes * (sizes - 1) / 2

    @cached_property
    def lower_bound(self) -> int:
        """An objective that no answer is below. It is quick, and weak."""
        if self.remove is None:
            return fewest_removals(self.network, self.size_limit)
        if self.remove == 0:
            return self.objective(np.zeros(len(self.network), bool))
        return fewest_pairs(self.network, self.remove)

    def objective(self, removed: Array) -> int:
        """Return the connected pairs that are left under a budget, and the number of removals under a size limit."""
        if self.remove is None:
            return int(removed.sum())
        _, sizes = labels_and_sizes(self.network.neighbours, removed)
        return int(self.pairs_by_size[sizes].sum())
