"""Check a set of critical nodes against the definition, with none of the solvers' code."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.network import Network


def find_faults(
    network: Network, nodes: Sequence[str], remove: int | None = None, max_component: int | None = None
) -> Iterator[str]:
    """Yield a sentence for each way in which removing `nodes` breaks the budget or the size limit."""
    ids = set(network.ids)
    removed = Counter(nodes)
    for node, times in removed.items():
        if node not in ids:
            yield f"the network has no node {node!r}"
        if times > 1:
            yield f"node {node!r} is listed {times} times"

    if remove is not None and len(removed) > remove:
        yield f"{len(removed)} nodes are removed, but only {remove} may be"
    if max_component is not None:
        for size in fragment_sizes(network, [node for node in removed if node in ids]):
            if size > max_component:
                yield f"a component of {size} nodes is left, but the limit is {max_component}"


def fragments(network: Network, nodes: Sequence[str]) -> Array:
    """Number the components left without `nodes` from 0, for each node; a removed one gets -1."""
    removed = set(nodes)
    unknown = removed - set(network.ids)
    if unknown:
        raise InputError(f"the network has no node {listing(sorted(unknown))}")

    kept = np.array([name not in removed for name in network.ids], bool)
    tails, heads = network.edges[kept[network.edges].all(axis=1)].T
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(network), len(network)))
    _, labels = connected_components(graph, directed=False)
    _, consecutive_labels = np.unique(labels[kept], return_inverse=True)
    numbers = np.full(len(network), -1)
    numbers[kept] = consecutive_labels
    return numbers


def fragment_sizes(network: Network, nodes: Sequence[str]) -> list[int]:
    """Return the size of each component that is left without `nodes`."""
    numbers = fragments(network, nodes)
    return np.bincount(numbers[numbers >= 0]).tolist()
