"""The biconnected minimum power problem."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from manetlab.planners.power.topology import Arcs, sort_arcs
from manetlab.planners.search.exact_sum import exact_sum
from manetlab.scenarios.core.kernels import Array

_PENALTY = 1000  # times the power of all the nodes at their ceilings


@dataclass(frozen=True, eq=False)
class PowerProblem:
    """`costs[u, v]` is the power at which v hears u. A bidirectional link needs each end to hear the other."""

    costs: Array
    bidirectional: bool
    ceilings: Array | None = None  # the most that each node can send, if some cost is beyond that

    @classmethod
    def of(cls, costs: Array, bidirectional: bool) -> Self:
        """Costs may be infinite. Searches take differences, so those become a penalty that no answer is worth."""
        is_heard = np.isfinite(costs)
        if is_heard.all():
            return cls(costs, bidirectional)
        ceilings = costs.max(axis=1, where=is_heard, initial=0)
        return cls(np.where(is_heard, costs, _PENALTY * (ceilings.sum() or 1)), bidirectional, ceilings)

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def arcs(self) -> Arcs:
        """An arc from every node to every other."""
        count = len(self)
        others = ~np.eye(count, dtype=np.bool_)
        heads = np.broadcast_to(np.arange(count), others.shape)[others]
        start = np.arange(count + 1) * (count - 1)
        reverse_costs = self.costs.T[others] if self.bidirectional else None
        return sort_arcs(start, heads, self.costs[others], reverse_costs)

    @cached_property
    def two_way(self) -> "PowerProblem":
        """The same costs with bidirectional links, whose answers are answers to this problem too."""
        return self if self.bidirectional else replace(self, bidirectional=True)

    @cached_property
    def lower_bound(self) -> Fraction:
        """The total power at which each node is heard by two others, as every node must be."""
        second_cheapest_arcs = self.arcs.start[:-1] + 1
        return exact_sum(self.arcs.records["cost"][second_cheapest_arcs])
