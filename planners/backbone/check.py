"""Check a backbone against the definition, with none of the solvers' code."""

from collections.abc import Iterable

import networkx as nx

from manetlab.scenarios.networks.network import Network


def is_backbone(network: Network, relays: Iterable[str], no_relay: Iterable[str] = ()) -> bool:
    """Whether the relays may relay, are within a hop of every node, and are connected within each component."""
    graph, chosen = network.to_networkx(), set(relays)
    if not (chosen <= set(graph) and chosen.isdisjoint(no_relay) and nx.is_dominating_set(graph, chosen)):
        return False
    return nx.number_connected_components(graph.subgraph(chosen)) == nx.number_connected_components(graph)
