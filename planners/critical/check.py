"""Check a set of critical nodes. Shares no code with the solvers."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.network import Network


def fragments(network: Network, nodes: Sequence[str]) -> Array:
    """Number the components left without `nodes` from 0, for each node; a removed one gets -1."""
    gone = set(nodes)
    if unknown := gone - set(network.ids):
        raise InputError(f"the network has no node {listing(sorted(unknown))}")
    left = np.array([name not in gone for name in network.ids])
    links = network.edges[left[network.edges].all(axis=1)]
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(network), len(network)))
    numbers = np.full(len(network), -1)
    numbers[left] = np.unique(connected_components(graph, directed=False)[1][left], return_inverse=True)[1]
    return numbers


def check_critical_nodes(problem: CriticalNodeProblem, nodes: Sequence[str]) -> list[int]:
    """Return the sizes of the components left, or raise `InputError` if the answer breaks the problem's limit."""
    sizes = np.bincount(fragments(problem.network, nodes) + 1)[1:].tolist()
    if problem.remove is not None and len(nodes) > problem.remove:
        raise InputError(f"{len(nodes)} nodes are removed, but only {problem.remove} may be")
    if problem.max_component is not None and max(sizes, default=0) > problem.max_component:
        raise InputError(f"a component of {max(sizes)} nodes is left, but only {problem.max_component} may be")
    return sizes
