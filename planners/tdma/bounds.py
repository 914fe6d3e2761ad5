"""An upper bound on the bursts in a frame: the stations of a clique share the frame's slots between them."""

import numpy as np
from scipy.sparse import csr_array

from manetlab.planners.tdma.cliques import covering_cliques, grow_clique
from manetlab.planners.tdma.problem import ScheduleProblem

_MOST_FOR_PROGRAM = 40_000  # conflicts; with more, the linear program would take time from the search


def most_bursts(problem: ScheduleProblem, frame: int) -> int:
    is_small = len(problem) + len(problem.conflicts.to) <= _MOST_FOR_PROGRAM
    return _by_linear_program(problem, frame) if is_small else frame * _count_disjoint_cliques(problem)


def _by_linear_program(problem: ScheduleProblem, frame: int) -> int:
    from scipy.optimize import linprog

    cliques = covering_cliques(problem.links, problem.conflicts)
    members, start = np.concatenate(cliques), np.cumsum([0, *map(len, cliques)])
    rows = csr_array((np.ones(len(members)), members, start), (len(cliques), len(problem)))
    solved = linprog(-np.ones(len(problem)), rows, np.full(len(cliques), frame), bounds=(1, frame))
    return int(1e-4 - solved.fun)


def _count_disjoint_cliques(problem: ScheduleProblem) -> int:
    left, count = np.ones(len(problem), np.bool_), 0
    for station in np.argsort(problem.crowding, kind="stable"):
        if left[station]:
            left[grow_clique(problem.conflicts, station, left)] = False
            count += 1
    return count
