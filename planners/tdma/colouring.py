"""Sequential vertex colouring, by Yeo, Lee and Kim (dissertation, section 7.4.3)."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.first_fit import fill, first_fit
from manetlab.planners.tdma.problem import ScheduleProblem, table_of


def colour_in_sequence(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    """The stations with most conflicts choose their first slots first, and their further ones last."""
    degrees = np.diff(problem.conflicts.start)
    table = table_of(first_fit(problem.links, np.argsort(-degrees, kind="stable")))
    fill(problem.links, table, np.argsort(degrees, kind="stable"))
    yield Found(table)
