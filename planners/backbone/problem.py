"""The backbone problem on one component. Inside this package a backbone says of each node whether it relays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array


@dataclass(frozen=True, eq=False)
class BackboneProblem:
    """A connected graph whose viable nodes, all together, would be a backbone, and no one of them alone."""

    graph: csr_array
    viable: Array
    share: float = 1.0  # of the whole network's nodes

    @classmethod
    def from_edges(cls, edges: Array, viable: Array, share: float = 1.0) -> Self:
        ends = (edges.ravel(), edges[:, ::-1].ravel())
        return cls(csr_array((np.ones(edges.size, np.bool_), ends), (len(viable), len(viable))), viable, share)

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

    def around(self, node: int) -> Array:
        return self.links.to[self.links.start[node] : self.links.start[node + 1]]

    def beside(self, nodes: Array) -> Array:
        """Return whether each node has a neighbour among the marked `nodes`."""
        return self.graph @ nodes

    def pieces(self, nodes: Array) -> Array:
        """Number the components that the marked `nodes` form among themselves; the other nodes get -1."""
        piece = np.full(len(self), -1)
        piece[nodes] = connected_components(self.graph[nodes][:, nodes], directed=False)[1]
        return piece
