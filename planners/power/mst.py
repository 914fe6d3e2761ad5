"""MST augmentation, by Calinescu and Wan: a minimum spanning tree, and another over each node's tree neighbours."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from manetlab.planners.power.ceilings import under_ceilings
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array


def mst_augmentation(problem: PowerProblem, search: Search) -> Iterator[Found]:
    """An edge weighs the sum of its two costs, and a node's power is the cost of its costliest edge."""
    # SciPy takes a weight of 0 for a missing edge.
    weights = np.maximum(problem.costs + problem.costs.T, np.finfo(float).tiny)
    tree = _spanning_tree(weights)

    links = tree.copy()
    for neighbours in map(np.flatnonzero, tree):
        around = np.ix_(neighbours, neighbours)
        links[around] |= _spanning_tree(weights[around])
    yield Found(under_ceilings(problem, (problem.costs * links).max(axis=1), search.rng))


def _spanning_tree(weights: Array) -> Array:
    """Return a minimum spanning tree of the symmetric weights, as a symmetric boolean matrix."""
    tree = minimum_spanning_tree(csr_array(np.triu(weights, 1))).toarray() > 0
    return tree | tree.T
