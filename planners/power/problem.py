"""The biconnected minimum power problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manetlab.planners.power.topology import Arcs, sort_arcs
from manetlab.scenarios.core.kernels import Array


@dataclass(frozen=True, eq=False)
class PowerProblem:
    """`costs[u, v]` is the power at which v hears u. A bidirectional link needs each end to hear the other."""

    costs: Array
    bidirectional: bool

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def arcs(self) -> Arcs:
        count = len(self)
        others = ~np.eye(count, dtype=np.bool_)
        heads = np.broadcast_to(np.arange(count), others.shape)[others]
        backs = self.costs.T[others] if self.bidirectional else None
        return sort_arcs(np.arange(count + 1) * (count - 1), heads, self.costs[others], backs)

    @cached_property
    def two_way(self) -> "PowerProblem":
        """The same costs with bidirectional links, whose answers are answers to this problem too."""
        return self if self.bidirectional else PowerProblem(self.costs, bidirectional=True)

    @cached_property
    def floors(self) -> Array:
        """The power at which each node is heard by two others, as every node must be."""
        return self.arcs.records["cost"][self.arcs.start[:-1] + 1]
