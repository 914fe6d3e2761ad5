"""The entry to the critical node methods."""

import math

import numpy as np

from manetlab.planners.critical.bounds import lower_bound
from manetlab.planners.critical.check import check_critical_nodes
from manetlab.planners.critical.exact import exact
from manetlab.planners.critical.genetic import genetic
from manetlab.planners.critical.independent_set import independent_set
from manetlab.planners.critical.memetic import memetic
from manetlab.planners.critical.problem import CriticalNodeProblem, CriticalNodes
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import choose
from manetlab.scenarios.networks.read import NetworkSource, as_network

METHODS = {"auto": memetic, "independent-set": independent_set, "genetic": genetic, "exact": exact}


def solve_critical_nodes(
    network: NetworkSource,
    *,
    remove: int | None = None,
    max_component: int | None = None,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> CriticalNodes:
    """Find the `remove` nodes that leave the fewest connected pairs, or the fewest that enforce `max_component`."""
    solver = choose("method", method, METHODS)
    problem = CriticalNodeProblem(as_network(network), remove, max_component)
    with Search(seed, time_limit, iterations, progress) as search:
        removed, bound = solver(problem, search, lower_bound(problem))
    nodes = [problem.network.ids[node] for node in np.flatnonzero(removed)]
    sizes = check_critical_nodes(problem, nodes)
    pairs = sum(math.comb(size, 2) for size in sizes)
    objective = len(nodes) if remove is None else pairs
    return CriticalNodes(
        objective=objective,
        bound=bound,
        optimal=objective == bound,
        nodes=nodes,
        connected_pairs=pairs,
        components=len(sizes),
        largest_component=max(sizes, default=0),
        **search.stamp(method),
    )
