"""Say why radios with a greatest power cannot survive every failure."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from manetlab.planners.power.ceilings import Infeasible
from manetlab.planners.power.check import find_faults, links_at
from manetlab.planners.power.problem import PowerProblem
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.networks.costs import CostMatrix


@contextmanager
def refusing_the_infeasible(matrix: CostMatrix, problem: PowerProblem) -> Iterator[None]:
    """Refuse at once the nodes that are short of links, and any other cut when the search inside meets it."""
    if problem.ceilings is None:
        yield
        return
    links = links_at(matrix.costs, problem.ceilings, problem.bidirectional)
    fewest = np.minimum(links.sum(axis=0), links.sum(axis=1))
    lonely = [repr(matrix.ids[node]) for node in np.flatnonzero(fewest < 2)]
    if lonely:
        each_way = "" if problem.bidirectional else " each way"
        raise _refusal(
            f"{listing(lonely, most=5)} {'has' if len(lonely) == 1 else 'have'} fewer than two links{each_way}"
        )
    try:
        yield
    except Infeasible:
        raise _refusal(next(find_faults(matrix, problem.ceilings, problem.bidirectional))) from None


def _refusal(cause: str) -> InputError:
    return InputError(
        f"no powers survive every failure: even with all at full power, {cause}; "
        "raise antennas or power_dbm there, or add a site"
    )
