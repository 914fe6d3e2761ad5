import itertools
from fractions import Fraction

import numpy as np
import pytest
from ortools.sat.python import cp_model

from manetlab.planners.search.control import Search
from manetlab.planners.search.cpsat import solve_model
from manetlab.planners.search.exact_sum import RefinedObjective, Term, exact_sum
from manetlab.planners.search.incumbent import meets


def test_a_sum_loses_nothing():
    values = [1e150, 0.1, 5e-324, 3.0, 1e-40, 0.2]
    assert exact_sum(values) == sum(map(Fraction, values))
    assert exact_sum([]) == 0


def test_only_a_float_may_miss_its_bound_by_rounding():
    assert meets(0.1 + 0.2, 0.3)
    assert meets(10**12, 10**12)
    assert not meets(10**12 + 1, 10**12)
    assert not meets(np.int64(10**12 + 1), 10**12)
    assert not meets(1 + Fraction(1, 10**30), Fraction(1))


@pytest.mark.parametrize("seed", range(5))
def test_refinement_finds_the_cheapest_cover_with_small_coefficients(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, 8).tolist()
    weights = [Fraction(size / 10 + rng.random() * 1e-14) for size in sizes]  # all covers of one size nearly tie
    choices = itertools.product((0, 1), repeat=8)
    least = min(np.dot(weights, chosen) for chosen in choices if np.dot(sizes, chosen) >= 7)

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in sizes]
    model.add(cp_model.LinearExpr.weighted_sum(taken, sizes) >= 7)
    cutoff = sum(weights)
    objective = RefinedObjective(model, Fraction(0), list(map(Term, weights, taken)), cutoff)
    while True:
        assert sum(model.proto.objective.coeffs) < 2**31
        solver, status = solve_model(model, Search(), num_workers=1)
        if status == cp_model.INFEASIBLE:
            break
        cutoff = min(cutoff, np.dot(weights, [solver.value(variable) for variable in taken]))
        units = round(solver.objective_value)
        assert objective.lower_bound(units) <= least or cutoff == least
        if objective.lower_bound(units) >= cutoff:
            break
        objective.refine(units, cutoff)
    assert cutoff == least


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("in_objective", [False, True])
def test_a_coefficient_beyond_32_bits_is_refused(sign, in_objective):
    def model_with(coefficient):
        model = cp_model.CpModel()
        total = model.new_bool_var("") + sign * coefficient * model.new_bool_var("")
        if in_objective:
            model.minimize(total)
        else:
            model.add(total <= 1)
        return model

    _, status = solve_model(model_with(2**31 - 1), Search(), num_workers=1)
    assert status == cp_model.OPTIMAL
    with pytest.raises(RuntimeError, match="coefficient 2147483648"):
        solve_model(model_with(2**31), Search())


@pytest.mark.parametrize("seed", range(6))
def test_coefficients_that_only_add_up_beyond_32_bits_give_no_false_proof(seed):
    """A knapsack whose capacity may be waived, for a price of 1 and the first two items."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2**28, 2**29, 11).tolist()
    values = rng.integers(1, 9, 11).tolist()
    capacity = sum(sizes) // 2
    choices = np.array(list(itertools.product((0, 1), repeat=11)))
    allowed = (choices @ sizes <= capacity) & (choices[:, :2].sum(axis=1) <= 1)
    best_within_capacity = (choices @ values)[allowed].max()
    best_if_waived = sum(sorted(values[2:])[1:]) - 1  # the best 8 of the other 9

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in sizes]
    waived = model.new_bool_var("")
    model.add_at_most_one([waived, taken[0], taken[1]])
    model.add(cp_model.LinearExpr.weighted_sum(taken, sizes) <= capacity).only_enforce_if(~waived)
    model.add(sum(taken) + waived <= 9)
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, values) - waived)
    solver, status = solve_model(model, Search(), num_workers=1)
    assert status == cp_model.OPTIMAL
    assert solver.objective_value == max(best_within_capacity, best_if_waived)
