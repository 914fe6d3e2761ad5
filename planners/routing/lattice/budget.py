"""When a route keeps its budget, to the last bit.

A route's length is the sum of its moves, added from the first to the last, and it may exceed the budget by `TOLERANCE`.
That is the checker's rule, and here it alone accepts a route. Any other sum, such as the distance that is still to go,
rounds differently, so it may rule a route out only once it has been lowered by `rounding_margin`.
"""

import math
import sys

import numpy as np

from manetlab.scenarios.core.kernels import Array

NEGLIGIBLE = 1e-10  # a way that is shorter than another by no more than this is not worth a further step


def rounding_margin(budget: float, horizon: int) -> float:
    """The most by which rounding, and ignoring what is `NEGLIGIBLE`, can change a distance that is within budget."""
    if budget == math.inf:
        return 0.0
    return horizon * (NEGLIGIBLE + 2 * sys.float_info.epsilon * budget)


def at_least(distances: Array, budget: float, horizon: int) -> Array:
    """Lower these least distances so far that no route within the budget adds up to less."""
    return np.maximum(distances - rounding_margin(budget, horizon), 0.0)
