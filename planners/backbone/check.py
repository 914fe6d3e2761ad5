"""Check a backbone against the definition, with none of the solvers' code."""

from collections import Counter
from collections.abc import Iterable, Iterator

import networkx as nx

from manetlab.scenarios.networks.network import Network


def find_faults(
    network: Network, relays: Iterable[str], no_relay: Iterable[str] = (), no_link: Iterable[tuple[str, str]] = ()
) -> Iterator[str]:
    """Yield a sentence for each way in which the relays fail to be a connected dominating set of every component."""
    graph = network.to_networkx()
    graph.remove_edges_from(no_link)
    inviable = set(no_relay)
    chosen = Counter(relays)

    for relay, times in chosen.items():
        if relay not in graph:
            yield f"the network has no node {relay!r}"
        if relay in inviable:
            yield f"node {relay!r} may not relay"
        if times > 1:
            yield f"relay {relay!r} is listed {times} times"

    for node in graph:
        if node not in chosen and not any(neighbour in chosen for neighbour in graph[node]):
            yield f"no relay is within one hop of node {node!r}"

    component_of = {node: label for label, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
    first_relay: dict[int, str] = {}
    for joined_relays in nx.connected_components(graph.subgraph(chosen)):
        relay = min(joined_relays)
        first = first_relay.setdefault(component_of[relay], relay)
        if first != relay:
            yield f"no chain of relays joins {min(first, relay)!r} to {max(first, relay)!r}"
