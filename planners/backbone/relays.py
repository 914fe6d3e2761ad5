"""A small backbone at once: what the simulator uses as its agents move."""

import numpy as np

from manetlab.planners.backbone.add import add_relays
from manetlab.planners.backbone.pruning import prune
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array


def choose_relays(neighbours: Adjacency) -> Array:
    """Return whether each node is a relay, in a connected dominating set of its component. A lone node is one."""
    all_viable = np.ones(len(neighbours.start) - 1, np.bool_)
    relays = add_relays(neighbours, all_viable)
    prune(neighbours, relays)
    return relays
