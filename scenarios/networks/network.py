"""A network that stands still: the input of the `solve` commands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.graphs import Adjacency, adjacency
from manetlab.scenarios.core.kernels import Array

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected graph over nodes 0 to n-1, with the ids that users know them by."""

    ids: tuple[str, ...]
    edges: Array  # rows (i, j) with i < j, sorted and distinct
    positions: Array | None = None  # a row for each node: x, y and perhaps z

    @classmethod
    def from_edges(cls, ids: Iterable[str], edges: Array | Sequence, positions: Array | None = None) -> Self:
        """Build a network from pairs of node numbers, dropping loops and repeats."""
        pairs = np.sort(np.asarray(edges, np.int64).reshape(-1, 2), axis=1)
        is_loop = pairs[:, 0] == pairs[:, 1]
        return cls(tuple(ids), np.unique(pairs[~is_loop], axis=0), positions)

    @classmethod
    def from_positions(cls, ids: Iterable[str], positions: Array, reach: float) -> Self:
        """Link every two nodes that are at most `reach` apart."""
        return cls(tuple(ids), pairs_within(positions, reach), positions)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def neighbours(self) -> Adjacency:
        tails = self.edges.ravel()
        heads = self.edges[:, ::-1].ravel()
        neighbours, _ = adjacency(len(self), tails, heads)
        return neighbours

    def to_networkx(self) -> "nx.Graph":
        """Return the graph under its ids, with positions as the node attribute `pos`."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(self.ids)
        graph.add_edges_from((self.ids[i], self.ids[j]) for i, j in self.edges.tolist())
        if self.positions is not None:
            places = {name: tuple(place) for name, place in zip(self.ids, self.positions.tolist())}
            nx.set_node_attributes(graph, places, "pos")
        return graph
