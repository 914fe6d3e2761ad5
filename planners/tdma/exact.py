"""The integer program: a variable for each station and slot, and at most one sender among those that a station hears.

A frame is proven shortest when the program has no solution with one slot fewer. Every coefficient is 1.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.auto import shorten_and_anneal
from manetlab.planners.tdma.cliques import covering_cliques
from manetlab.planners.tdma.problem import Proof, ScheduleProblem, cost
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

_MOST_VARIABLES = 30_000


def solve_exactly(problem: ScheduleProblem, search: Search) -> Iterator[Found]:
    """Start from the default method, shorten its frame a slot at a time, then maximise the bursts."""
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    frame_bound = len(problem.clique)
    variables = len(problem) * frame_bound
    limits.require_at_most(variables, _MOST_VARIABLES, "variables for the exact method", "use the method auto")
    warm_up = shorten_and_anneal(problem, search.stage(0.2, iterations=10))
    table = min((found.answer for found in warm_up), key=cost)
    yield Found(table)

    while table.shape[1] > frame_bound:
        model = cp_model.CpModel()
        sends = _add_table(model, problem, table.shape[1] - 1)
        solver, status = solve_model(model, search)
        if status == cp_model.INFEASIBLE:
            frame_bound = table.shape[1]
        elif status == cp_model.OPTIMAL:
            table = np.vectorize(solver.boolean_value)(sends)
        else:
            break
        yield Found(table, Proof(frame_bound, table.size))

    table, most_bursts = _maximise_bursts(problem, table, search)
    yield Found(table, Proof(frame_bound, most_bursts))


def _maximise_bursts(problem: ScheduleProblem, table: Array, search: Search) -> tuple[Array, int]:
    """Return the best table found with the frame of this one, and a proven most for the bursts in that frame."""
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    known_bursts = int(table.sum())
    model = cp_model.CpModel()
    sends = _add_table(model, problem, table.shape[1])
    bursts = cp_model.LinearExpr.sum(sends.ravel().tolist())
    model.add(bursts > known_bursts)
    model.maximize(bursts)

    solver, status = solve_model(model, search)
    if status == cp_model.INFEASIBLE:
        return table, known_bursts
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return np.vectorize(solver.boolean_value)(sends), round(solver.best_objective_bound)
    return table, table.size


def _add_table(model: Any, problem: ScheduleProblem, frame: int) -> Array:
    """Return the (stations, slots) variables of a complete table without collisions."""
    sends = np.array([[model.new_bool_var("") for _ in range(frame)] for _ in range(len(problem))], object)
    for slots in sends:
        model.add_bool_or(slots.tolist())
    for clique in covering_cliques(problem.links, problem.conflicts):
        for senders in sends[clique].T:
            model.add_at_most_one(senders.tolist())
    # Symmetry breaking: slots are interchangeable, so those of one clique may as well come first.
    model.add_bool_and(sends[problem.clique].diagonal().tolist())
    return sends
