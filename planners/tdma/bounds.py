"""An upper bound on the bursts in a frame: the stations of a clique share the frame's slots between them."""

import math

import numpy as np
from scipy.sparse import csr_array

from manetlab.planners.tdma.cliques import covering_cliques, grow_clique
from manetlab.planners.tdma.problem import ScheduleProblem

_MOST_FOR_PROGRAM = 40_000  # conflicts; with more, the linear program would take time from the search
_ROUNDING = 1e-4  # far more than a sum of floats loses here; it can only raise the bound


def most_bursts(problem: ScheduleProblem, frame: int) -> int:
    """No complete schedule of this many slots has more bursts."""
    if len(problem) + len(problem.conflicts.to) <= _MOST_FOR_PROGRAM:
        return _by_linear_program(problem, frame)
    return frame * _count_disjoint_cliques(problem)


def _by_linear_program(problem: ScheduleProblem, frame: int) -> int:
    """Maximise the bursts, when each station has from 1 to `frame` and each clique at most `frame`."""
    from scipy.optimize import linprog

    cliques = covering_cliques(problem.links, problem.conflicts)
    members = np.concatenate(cliques)
    start = np.cumsum([0, *map(len, cliques)])
    membership = csr_array((np.ones(len(members)), members, start), (len(cliques), len(problem)))
    solved = linprog(-np.ones(len(problem)), membership, np.full(len(cliques), frame), bounds=(1, frame))

    # Any Lagrange multipliers of 0 or more give a true bound, so this does not rest on the solver's tolerances.
    multipliers = np.maximum(-solved.ineqlin.marginals, 0)
    reduced_profits = 1 - membership.T @ multipliers
    best_bursts = np.where(reduced_profits > 0, frame, 1)
    return math.floor(frame * multipliers.sum() + reduced_profits @ best_bursts + _ROUNDING)


def _count_disjoint_cliques(problem: ScheduleProblem) -> int:
    """Partition the stations into cliques greedily. Each has at most one burst a slot."""
    uncovered = np.ones(len(problem), np.bool_)
    count = 0
    for station in np.argsort(problem.two_hop_walks, kind="stable"):
        if uncovered[station]:
            uncovered[grow_clique(problem.conflicts, station, uncovered)] = False
            count += 1
    return count
