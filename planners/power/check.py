"""Check a power assignment against the definition, with none of the solvers' code."""

import networkx as nx
import numpy as np

from manetlab.scenarios.core.kernels import Array


def links_at(costs: Array, powers: Array, bidirectional: bool) -> Array:
    """Return whether each row's node has a link to each column's."""
    heard = (powers[:, None] >= costs) & ~np.eye(len(costs), dtype=np.bool_)
    return heard & heard.T if bidirectional else heard


def is_biconnected(links: Array) -> bool:
    """Whether every node can reach every other, whichever third node fails."""
    graph = nx.empty_graph(len(links), nx.DiGraph)
    graph.add_edges_from(np.argwhere(links).tolist())
    # No failure parts a node from node 0, either way, exactly when node 0 is its only dominator.
    for direction in (graph, graph.reverse(copy=False)):
        dominators = nx.immediate_dominators(direction, 0)
        if any(dominators.get(node) != 0 for node in range(1, len(links))):
            return False
    graph.remove_node(0)
    return nx.is_strongly_connected(graph)
