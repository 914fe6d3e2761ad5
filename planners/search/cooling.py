"""The pace of annealing: one cooling that fills the search's limit, or several where the limit allows."""

from collections.abc import Iterator

from manetlab.planners.search.control import Search


def coolings(search: Search, default: int, longest: float) -> Iterator[float]:
    """At each round, yield the coolings done so far: 2.25 is a quarter of the way through the third.

    No cooling takes more than `longest` rounds. `default` is the number of rounds when the search has no limit.
    """
    done = 0.0
    previous_fraction = 0.0
    for _ in search.rounds(default):
        done += max(search.fraction - previous_fraction, 1 / longest)
        previous_fraction = search.fraction
        yield done
