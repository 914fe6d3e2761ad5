"""The integer program: a variable for each station and slot, and at most one sender among those that a station hears.

A frame is proven shortest when the program has no solution with one slot fewer.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from manetlab.planners.search.control import Search
from manetlab.planners.tdma.auto import shorten_and_anneal
from manetlab.planners.tdma.cliques import covering_cliques
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem, merit
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

_MOST_VARIABLES = 30_000


def solve_exactly(problem: ScheduleProblem, search: Search) -> Iterator[Candidate]:
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    variables = len(problem) * len(problem.clique)
    limits.require_at_most(variables, _MOST_VARIABLES, "variables for the exact method", "use the method auto")
    table = max((found.table for found in shorten_and_anneal(problem, search.stage(0.2, iterations=10))), key=merit)
    yield Candidate(table)
    while (frame := table.shape[1]) > len(problem.clique):
        model = cp_model.CpModel()
        sends = _add_table(model, problem, frame - 1)
        solver, status = solve_model(model, search)
        if status == cp_model.INFEASIBLE:
            yield Candidate(table, frame_bound=frame)
        if status != cp_model.OPTIMAL:
            break
        table = np.vectorize(solver.boolean_value)(sends)
        yield Candidate(table)
    model = cp_model.CpModel()
    sends = _add_table(model, problem, frame)
    bursts = cp_model.LinearExpr.sum(sends.ravel().tolist())
    model.add(bursts > int(table.sum()))
    model.maximize(bursts)
    solver, status = solve_model(model, search)
    if status == cp_model.INFEASIBLE:
        yield Candidate(table, burst_bound=int(table.sum()))
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        yield Candidate(np.vectorize(solver.boolean_value)(sends), burst_bound=round(solver.best_objective_bound))


def _add_table(model: Any, problem: ScheduleProblem, frame: int) -> Array:
    sends = np.array([[model.new_bool_var("") for _ in range(frame)] for _ in range(len(problem))], object)
    for slots in sends:
        model.add_bool_or(slots.tolist())
    for clique in covering_cliques(problem.links, problem.conflicts):
        for senders in sends[clique].T:
            model.add_at_most_one(senders.tolist())
    # Slots are interchangeable, so those of one clique may as well come first.
    model.add_bool_and(sends[problem.clique].diagonal().tolist())
    return sends
