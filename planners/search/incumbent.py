"""Keep the cheapest of the answers that a method yields, and stop it once that one is proven."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array

_ROUNDING = 1e-9


class Found(NamedTuple):
    answer: Array
    bound: float = 0  # proven: no answer costs less


def meets(cost: float, bound: float) -> bool:
    """Whether a cost is at its lower bound, but for rounding."""
    return cost <= bound * (1 + _ROUNDING)


def cheapest(finds: Iterator[Found], cost: Callable[[Array], float], bound: float, search: Search) -> Found:
    """Run a method, which yields at least once, and return its cheapest answer with the highest bound."""
    best, least = None, 0.0
    for found in finds:
        price, bound = cost(found.answer), max(bound, found.bound)
        if best is None or price < least:
            best, least = found.answer.copy(), price
            search.report(least)
        if meets(least, bound) or search.expired:
            break
    assert best is not None
    return Found(best, least if meets(least, bound) else bound)
