"""Partition crossover: the best mixture of two answers.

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
    in_region = region >= 0

    def sum_by_region(values: Array) -> Array:
        return np.bincount(region[in_region], weights=values[in_region], minlength=len(sizes))

    # What changes in each region if it follows the second parent.
    more_removals = (sum_by_region(second) - sum_by_region(first)).astype(int)
    if problem.remove is None:
        follows_second = more_removals < 0
    else:
        more_pairs = sum_by_region(_pair_shares(problem, second) - _pair_shares(problem, first))
        follows_second = _knapsack(more_removals, more_pairs)

    from_second = np.zeros(len(first), bool)
    from_second[in_region] = follows_second[region[in_region]]
    return np.where(from_second, second, first)


def _pair_shares(problem: CriticalNodeProblem, removed: Array) -> Array:
    """Return each node's share of the connected pairs: half of the other nodes that it reaches."""
    label, sizes = labels_and_sizes(problem.network.neighbours, removed)
    shares = np.zeros(len(removed))
    shares[~removed] = (sizes[label[~removed]] - 1) / 2
    return shares


def _knapsack(weights: Array, costs: Array) -> Array:
    """Choose the items with the least total cost, among choices whose weights sum to at most 0.

    Weights and costs may have either sign. The dynamic program has a column for each total weight from -reach to reach.
    """
    chosen = (weights == 0) & (costs < 0)
    items = np.flatnonzero(weights)
    reach = min(int(np.abs(weights).sum()), _MOST_CELLS // (2 * len(items) + 1))
    items = items[np.abs(weights[items]) <= reach]

    columns = 2 * reach + 1
    zero_column = reach
    least_cost = np.full(columns, np.inf)
    least_cost[zero_column] = 0
    taken = np.zeros((len(items), columns), bool)
    for row, item in enumerate(items):
        padded = np.pad(least_cost, reach, constant_values=np.inf)
        offset = reach - weights[item]
        cost_with_item = padded[offset : offset + columns] + costs[item]
        taken[row] = cost_with_item < least_cost
        least_cost = np.minimum(least_cost, cost_with_item)

    column = int(least_cost[: zero_column + 1].argmin())
    for row in reversed(range(len(items))):
        if taken[row, column]:
            chosen[items[row]] = True
            column -= weights[items[row]]
    return chosen
