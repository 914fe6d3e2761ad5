"""The state of one annealing run, in which the problem's limit is relaxed into the cost.

Each component costs according to its size, and each removed node costs a Lagrange multiplier. Under a budget, the
multiplier is adjusted so that the number of removals hovers around the budget. Under a size limit it is 1, and a
component costs its excess, since removing that many more nodes would mend it.
"""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

NO_BUDGET = -1
_MULTIPLIER_STEP = 0.002  # its relative change for each sweep that ends off the budget
_PENALTY_SLOPE = 1.0  # a removal's cost rises by this share of the share by which the removals exceed the budget
_LEAST_PENALTY_FACTOR = 0.1

# What kernels change in a chain, apart from its arrays. While the objective is -inf, no incumbent is kept.
_SCALARS = np.dtype([("multiplier", np.float64), ("incumbent_objective", np.float64)])


class Chain(NamedTuple):
    graph: Adjacency
    cost_by_size: Array  # (nodes + 1,) of a component
    budget: int  # or NO_BUDGET, under a size limit
    removed: Array  # (nodes,) mask: the current solution, which may break the limit
    incumbent: Array  # (nodes,) mask
    scalars: np.void  # one record of _SCALARS


def new_chain(graph: Adjacency, cost_by_size: Array, budget: int, start: Array, multiplier: float) -> Chain:
    """Start from the mask `start`, keeping no incumbent yet."""
    (scalars,) = np.zeros(1, _SCALARS)
    scalars["multiplier"] = multiplier
    scalars["incumbent_objective"] = -np.inf
    return Chain(graph, cost_by_size, budget, start.copy(), start.copy(), scalars)


@kernel
def removal_penalty(multiplier: float, budget: int, removals: int) -> float:
    """Return the cost of one more removal. As in an augmented Lagrangian, it rises with the excess over the budget."""
    if budget == NO_BUDGET:
        return multiplier
    factor = 1 + _PENALTY_SLOPE * (removals - budget + 0.5) / (budget + 1)
    return multiplier * max(factor, _LEAST_PENALTY_FACTOR)


@kernel
def update_multiplier(chain: Chain, removals: int) -> None:
    """Make removals dearer if there are more than the budget, and cheaper if there are fewer."""
    if chain.budget == NO_BUDGET:
        return
    if removals > chain.budget:
        chain.scalars["multiplier"] *= 1 + _MULTIPLIER_STEP
    elif removals < chain.budget:
        chain.scalars["multiplier"] *= 1 - _MULTIPLIER_STEP


@kernel
def objective_of(cost: float, removals: int, budget: int) -> float:
    """Return the objective, after mending, of a solution whose components cost `cost`. Over the budget it is inf."""
    if budget == NO_BUDGET:
        return cost + removals
    return cost if removals <= budget else np.inf


@kernel
def keep_as_incumbent(chain: Chain, objective: float) -> None:
    """Copy the current solution into the incumbent."""
    chain.scalars["incumbent_objective"] = objective
    for node in range(len(chain.removed)):
        chain.incumbent[node] = chain.removed[node]
