"""Random cost matrices of the two kinds that Moraes and Ribeiro test power control on."""

import numpy as np
from scipy.spatial.distance import cdist

from manetlab.scenarios.core.errors import choose
from manetlab.scenarios.core.settings import Count, Settings, Whole
from manetlab.scenarios.networks.costs import CostMatrix, numbered, require_few_costs


class _Request(Settings):
    nodes: Count
    seed: Whole


def random_costs(nodes: int, *, kind: str = "euclidean", symmetric: bool = False, seed: int = 0) -> CostMatrix:
    """Draw costs for nodes "1" to "n".

    A `euclidean` cost is the squared distance of two points in the unit square, times a factor between 0.8 and
    1.2. A `random` cost is uniform in (0, 1]. With `symmetric`, both directions share one draw.
    """
    request = _Request(nodes=nodes, seed=seed)
    require_few_costs(request.nodes)
    is_euclidean = choose("kind", kind, {"euclidean": True, "random": False})
    rng = np.random.default_rng(request.seed)
    shape = (request.nodes, request.nodes)

    if is_euclidean:
        positions = rng.random((request.nodes, 2))
        costs = cdist(positions, positions, "sqeuclidean") * rng.uniform(0.8, 1.2, shape)
    else:
        positions = None
        costs = 1 - rng.random(shape)
    if symmetric:
        upper = np.triu(costs)
        costs = upper + upper.T
    return numbered(costs, positions)
