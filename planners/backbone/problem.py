"""The backbone problem on one component. Inside this package a backbone is a mask: whether each node relays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from manetlab.planners.backbone.components import induced_components
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array


@dataclass(frozen=True, eq=False)
class BackboneProblem:
    """A connected graph whose viable nodes, all together, would be a backbone, and no one of them alone."""

    graph: csr_array  # the adjacency matrix
    viable: Array  # whether each node may relay
    share: float = 1.0  # of the whole network's nodes

    @classmethod
    def from_edges(cls, edges: Array, viable: Array, share: float = 1.0) -> Self:
        """Build the problem from rows of two nodes. A link that is given twice counts once."""
        tails = edges.ravel()
        heads = edges[:, ::-1].ravel()
        graph = csr_array((np.ones(len(tails), np.bool_), (tails, heads)), shape=(len(viable), len(viable)))
        return cls(graph, viable, share)

    def __len__(self) -> int:
        return len(self.viable)

    @cached_property
    def links(self) -> Adjacency:
        return Adjacency(self.graph.indptr.astype(np.int64), self.graph.indices.astype(np.int32))

    @cached_property
    def degrees(self) -> Array:
        return np.diff(self.links.start)

    def default_rounds(self, whole: int) -> int:
        """Return this component's part of a number of iterations, so that many components take no longer than one."""
        return max(round(whole * self.share), 1)

    def neighbours(self, node: int) -> Array:
        return self.links.to[self.links.start[node] : self.links.start[node + 1]]

    def adjacent_to(self, members: Array) -> Array:
        """Return whether each node has a neighbour in the mask `members`."""
        return self.graph @ members

    def components(self, members: Array) -> tuple[Array, int]:
        """Return each node's component among the mask `members`, or -1 if it is no member, and how many there are."""
        return induced_components(self.links, members)
