"""The pace of annealing: one cooling that fills the search's limit, or several where the limit allows."""

from collections.abc import Iterator

from manetlab.planners.search.control import Search


def coolings(search: Search, default: int, longest: float) -> Iterator[float]:
    """Count the coolings done so far, with the fraction, at each round. None takes more than `longest` rounds."""
    done = fraction = 0.0
    for _ in search.rounds(default):
        done += max(search.fraction - fraction, 1 / longest)
        fraction = search.fraction
        yield done
