"""The dissertation's covering programs (ONC, ONC-VaR and ONC-CVaR), solved by CP-SAT.

The model is a relaxation in small whole numbers: energies and a CVaR's tail are rounded up, and costs down, so its
bound holds for the real problem. An answer that only the rounding favoured is cut off, and the model solved again.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from manetlab.planners.jamming.nodes.goal import TOLERANCE
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.planners.jamming.nodes.violation import Covering, is_enough, saturation_for
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found, meets
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

# CP-SAT's presolve adds a constraint's coefficients up in 32 bits, and an overflow gives a false proof.
_MOST_COEFFICIENT_SUM = 2**30
_MOST_COEFFICIENT = 2**28
_MOST_PAIRS = 1_000_000
_DEFAULT_EFFORT = 3
_LEVEL = 100_000  # the level in the model's units, where the coefficients allow
_COARSE_LEVEL = 10_000  # rather than go below this, round a CVaR's tail more coarsely
_MOST_TIES = 20  # answers to look through whose rounded costs cannot be told from the incumbent's


def can_be_modelled(problem: NodeJammingProblem) -> bool:
    return problem.goal.max_index is None and problem.pairs <= _MOST_PAIRS


def require_modellable(problem: NodeJammingProblem) -> None:
    if not can_be_modelled(problem):
        raise InputError(
            f"the integer program takes no --max-index, and at most {_MOST_PAIRS:,} pairs; use --method exact"
        )


def integer_program(problem: NodeJammingProblem, start: Found, search: Search) -> Iterator[Found]:
    """Yield the incumbent and the bound after each solving of the model."""
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    model, used = covering_model(problem.covering)
    for variable, value in zip(used, start.answer.tolist()):
        model.add_hint(variable, value)
    effort = search.iterations
    if effort is None and search.time_limit is None:
        effort = _DEFAULT_EFFORT

    incumbent, bound = start.answer, start.bound
    ties = 0
    while ties < _MOST_TIES and not search.expired and not meets(problem.cost(incumbent), bound):
        # A site that costs more than the incumbent is of no use, and would only coarsen the others' costs.
        costs, scale = whole_costs(np.minimum(problem.costs, problem.cost(incumbent)))
        model.minimize(cp_model.LinearExpr.weighted_sum(used, costs))
        solver, status = solve_model(
            model, search.stage(1, effort), num_workers=1, linearization_level=2, interleave_search=False
        )
        # The bound is on the sets that are not cut off. Those that are, are no better than the incumbent.
        if status == cp_model.INFEASIBLE:
            yield Found(incumbent, problem.cost(incumbent))
            return
        least_left = math.ceil(solver.best_objective_bound - 1e-6) / scale
        bound = max(bound, min(least_left, problem.cost(incumbent)))
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            yield Found(incumbent, bound)
            return

        chosen = np.array([solver.boolean_value(variable) for variable in used])
        enough = is_enough(problem.covering, chosen)
        if enough:
            incumbent = min(incumbent, chosen, key=problem.cost)
            ties += 1
            model.add_bool_or([~used[site] for site in np.flatnonzero(chosen)])  # more sites would cost no less
        else:
            model.add_bool_or([used[site] for site in np.flatnonzero(~chosen)])  # fewer would not be enough either
        yield Found(incumbent, bound)
        if enough and status != cp_model.OPTIMAL:  # the effort is spent
            return


def covering_model(covering: Covering) -> tuple["cp_model.CpModel", list[Any]]:
    """Return the constraints, and the variable of each site."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in covering.costs]
    shares = covering.energy.T / covering.model.jam_threshold
    if covering.tail:
        _limit_cvar(model, used, shares, covering.tail)
    else:
        level = _finest_level(shares, saturation=1.0)
        jammed = [model.new_bool_var("") for _ in shares]
        for is_jammed, energy in zip(jammed, _energies(used, shares, level, level)):
            model.add(energy >= level * is_jammed)
        model.add(sum(jammed) >= covering.required)
    return model, used


def _limit_cvar(model: "cp_model.CpModel", used: list[Any], shares: Array, exact_tail: float) -> None:
    """Rockafellar and Uryasev: a CVaR is the least, over all thresholds, of that plus the mean excess over it.

    A loss is the level less the energy. The threshold is minus `surplus`, as no positive one can keep the limit.
    """
    for denominator in (1000, 100, 10, 1):
        tail = Fraction(math.ceil(round(exact_tail * denominator, 10)), denominator)
        saturation = saturation_for(float(tail))
        level = min(int(_MOST_COEFFICIENT / (saturation * tail.denominator)), _finest_level(shares, saturation))
        if level >= _COARSE_LEVEL:
            break
    most = math.ceil(saturation * level)
    surplus = model.new_int_var(0, most - level + 1, "")
    excesses = [model.new_int_var(0, most + 1, "") for _ in shares]
    for excess, energy in zip(excesses, _energies(used, shares, level, most + 1)):
        model.add(excess >= level - energy + surplus)
    model.add(tail.denominator * sum(excesses) <= tail.numerator * surplus)


def _finest_level(shares: Array, saturation: float) -> int:
    """The level in the model's units, such that all the sites together give no node too large a sum."""
    greatest_sum = float(np.minimum(shares, saturation).sum(axis=1).max())
    return min(int(_MOST_COEFFICIENT_SUM / max(greatest_sum, 1)), _LEVEL)


def _energies(used: list[Any], shares: Array, level: int, most: int) -> list[Any]:
    """Each node's energy, from (nodes, sites) shares of the level. They are rounded up past the tolerance."""
    from ortools.sat.python.cp_model import LinearExpr

    whole = np.ceil(shares * level * (1 + 2 * TOLERANCE)).clip(max=most).astype(np.int64)
    return [LinearExpr.weighted_sum(used, row) for row in whole.tolist()]


def whole_costs(costs: Array) -> tuple[list[int], float]:
    """Scale by the least power of ten that makes the costs whole, or else as far as is safe, and round down."""
    dearest = max(float(costs.max()), 1e-290)
    scale = 10.0 ** -math.floor(math.log10(dearest))
    while max(costs.sum(), dearest) * scale * 10 <= _MOST_COEFFICIENT_SUM:
        if np.allclose(costs * scale, np.round(costs * scale), rtol=1e-13, atol=0):
            break
        scale *= 10
    # A whole number may come out of the scaling a hair too low.
    return np.floor(costs * scale * (1 + 1e-13)).astype(int).tolist(), scale
