import numpy as np
import pytest

from benchmarks.c_grasp_functions import FUNCTIONS
from manetlab import InputError, c_grasp


@pytest.mark.parametrize("published", FUNCTIONS, ids=lambda published: published.name)
def test_each_published_function_has_its_minimum_where_listed(published):
    assert published.function(np.array([published.minimiser], float))[0] <= published.target
    assert published.function(np.array([published.minimiser], float))[0] >= 2 * published.minimum - published.target


def test_a_plain_function_is_minimised_off_the_grid_and_every_call_is_counted():
    seen = []

    def bowl(x):
        seen.append(x.copy())
        return (x[0] - 0.3137) ** 2 + abs(x[1] + 1.777) if x[0] > -0.9 else np.nan

    found = c_grasp(bowl, [(-1, 1), (-2, 5)], target=1e-3, last_step=1e-3)
    assert found.x == pytest.approx([0.3137, -1.777], abs=0.04)
    assert found.objective <= 1e-3
    assert found.evaluations == len(seen)
    assert ((np.array(seen) >= [-1, -2]) & (np.array(seen) <= [1, 5])).all()


def test_the_global_minimum_is_found_among_hundreds_and_a_seed_fixes_the_run():
    shubert = next(published for published in FUNCTIONS if published.name == "Shubert")
    first, second = (
        c_grasp(shubert.function, [(-10, 10)] * 2, target=shubert.target, vectorized=True) for _ in range(2)
    )
    assert first.objective <= shubert.target
    assert (first.x, first.evaluations) == (second.x, second.evaluations)


@pytest.mark.parametrize(
    "keys",
    [{"bounds": [(1, 0)]}, {"bounds": [(0, 1), (2,)]}, {"bounds": [(0, np.inf)]}, {"bounds": [(0, 1)], "last_step": 0}],
)
def test_a_bad_box_or_step_is_refused(keys):
    with pytest.raises(InputError):
        c_grasp(sum, **keys)
