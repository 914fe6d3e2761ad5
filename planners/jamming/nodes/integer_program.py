"""The dissertation's covering programs (ONC, ONC-VaR and ONC-CVaR), solved by CP-SAT.

Energies are rounded up to whole numbers, so the bound holds for the real problem. An answer that only the
rounding made possible is cut off, and the model solved again.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from manetlab.planners.jamming.nodes.problem import Found, NodeJammingProblem
from manetlab.planners.jamming.nodes.violation import Rule, is_enough
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_MOST_TERMS = 1_000_000
_DEFAULT_EFFORT = 3
_LEVEL = 100_000


def can_be_modelled(problem: NodeJammingProblem) -> bool:
    return problem.goal.max_index is None and len(problem.network) * len(problem.sites) <= _MOST_TERMS


def integer_program(problem: NodeJammingProblem, rule: Rule, start: Found, search: Search) -> Found:
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    if not can_be_modelled(problem):
        raise InputError(
            f"the integer program takes no --max-index, and at most {_MOST_TERMS:,} pairs; use --method exact"
        )
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in rule.costs]
    _limit_losses(model, used, rule)
    scale = _cost_scale(rule.costs)
    cost = cp_model.LinearExpr.weighted_sum(used, np.floor(rule.costs * scale + 1e-6).astype(int).tolist())
    model.minimize(cost)
    for variable, value in zip(used, start.chosen.tolist()):
        model.add_hint(variable, value)
    effort = search.iterations or (_DEFAULT_EFFORT if search.time_limit is None else None)
    best, bound = start
    while not search.expired:
        solver, status = solve_model(
            model, search.stage(1, effort), num_workers=1, linearization_level=2, interleave_search=False
        )
        bound = max(bound, math.ceil(solver.best_objective_bound - 1e-6) / scale)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        chosen = np.array([solver.boolean_value(variable) for variable in used])
        if is_enough(rule, chosen):
            return Found(min(best, chosen, key=problem.cost), bound)
        model.add_bool_or([variable for variable, taken in zip(used, chosen) if not taken])
    return Found(best, bound)


def _limit_losses(model: "cp_model.CpModel", used: list[Any], rule: Rule) -> None:
    from ortools.sat.python.cp_model import LinearExpr

    shares = np.ceil(rule.energy.T * _LEVEL).astype(np.int64)
    received = [LinearExpr.weighted_sum(used, row) for row in shares.tolist()]
    if rule.tail:
        # Rockafellar and Uryasev: the CVaR is the least, over all thresholds, of one plus the mean excess over it.
        depth = int(shares.max()) * math.ceil(rule.tail + 1)
        threshold = model.new_int_var(-depth, 0, "")
        excesses = [model.new_int_var(0, _LEVEL + depth, "") for _ in received]
        for excess, energy in zip(excesses, received):
            model.add(excess >= _LEVEL - energy - threshold)
        model.add(math.ceil(1000 * rule.tail) * threshold + 1000 * sum(excesses) <= 0)
    else:
        jammed = [model.new_bool_var("") for _ in received]
        for is_jammed, energy in zip(jammed, received):
            model.add(energy >= _LEVEL * is_jammed)
        model.add(sum(jammed) >= rule.required)


def _cost_scale(costs: Array) -> float:
    """Return the least power of ten that makes the costs whole, short of making them huge."""
    for scale in 10.0 ** np.arange(16):
        if costs.max() * scale > 1e9 or np.allclose(costs * scale, np.round(costs * scale), rtol=1e-12, atol=0):
            break
    return float(scale)
