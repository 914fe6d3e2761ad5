"""The best mixture of two answers.

The nodes that both remove cut the network into regions, and a region can follow either parent whatever
the others do. Under a budget, choosing for every region is a small knapsack problem.
"""

import numpy as np

from manetlab.planners.critical.components import labels_and_sizes
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.scenarios.core.kernels import Array

_MOST_CELLS = 20_000_000  # of the knapsack's table


def best_mixture(problem: CriticalNodeProblem, first: Array, second: Array) -> Array:
    """Return an answer that is no worse than `first` and removes no more nodes."""
    region, sizes = labels_and_sizes(problem.network.neighbours, first & second)
    inside = region >= 0

    def by_region(values: Array) -> Array:
        return np.bincount(region[inside], values[inside], len(sizes))

    more_nodes = by_region(second.astype(int) - first).astype(int)
    if problem.remove is None:
        switch = more_nodes < 0
    else:
        switch = _knapsack(more_nodes, by_region(_pair_shares(problem, second) - _pair_shares(problem, first)))
    return np.where(np.append(switch, False)[region], second, first)


def _pair_shares(problem: CriticalNodeProblem, removed: Array) -> Array:
    label, sizes = labels_and_sizes(problem.network.neighbours, removed)
    return (np.append(sizes, 1)[label] - 1) / 2


def _knapsack(weights: Array, costs: Array) -> Array:
    """Choose the items with the least total cost, among choices whose weights sum to at most 0."""
    chosen = (weights == 0) & (costs < 0)
    items = np.flatnonzero(weights)
    reach = min(int(np.abs(weights).sum()), _MOST_CELLS // (2 * len(items) + 1))
    items = items[np.abs(weights[items]) <= reach]
    least = np.full(2 * reach + 1, np.inf)  # by total weight, from -reach to reach
    least[reach] = 0
    taken = np.zeros((len(items), len(least)), bool)
    for row, item in enumerate(items):
        shifted = np.pad(least, reach, constant_values=np.inf)[reach - weights[item] :][: len(least)] + costs[item]
        taken[row] = shifted < least
        least = np.minimum(least, shifted)
    total = int(least[: reach + 1].argmin())
    for row, item in reversed(list(enumerate(items))):
        if taken[row, total]:
            chosen[item] = True
            total -= weights[item]
    return chosen
