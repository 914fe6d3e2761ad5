"""Radios with a greatest power, which some others never hear."""

import itertools

import numpy as np
import pytest

from manetlab.planners.power.check import find_faults, links_at
from manetlab.planners.power.solve import METHODS, solve_power
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.networks.costs import SiteCosts
from tests.power.test_power_methods import TOPOLOGIES, survives_any_failure, true_total


def site_costs(costs):
    return SiteCosts(tuple("abcdefghijklmnop"[: len(costs)]), costs)


def sparse_costs(seed, count, chance):
    """Costs over six decades. Most pairs that are heard one way are heard the other."""
    rng = np.random.default_rng(seed)
    pairs = np.triu(rng.random((count, count)) < chance, 1)
    heard = pairs | pairs.T | (rng.random((count, count)) < 0.1)
    return site_costs(np.where(heard, 10 ** rng.uniform(-4, 2, (count, count)), np.inf))


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("method", [method for method in METHODS if method != "exact"])
def test_there_is_an_answer_exactly_when_full_power_survives(method, topology):
    outcomes = set()
    for seed in range(25):
        matrix = sparse_costs(seed, count=12, chance=0.33)
        is_feasible = survives_any_failure(links_at(matrix.costs, np.full(12, 100), topology == "bidirectional"))
        outcomes.add(is_feasible)
        if is_feasible:
            found = solve_power(matrix, topology=topology, method=method, iterations=2, seed=seed)
            assert all(power in row for power, row in zip(found.power.values(), matrix.costs))
        else:
            with pytest.raises(InputError, match="even with all at full power"):
                solve_power(matrix, topology=topology, method=method, iterations=2, seed=seed)
    assert outcomes == {True, False}


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_exact_finds_the_least_under_the_ceilings(seed, topology):
    matrix = sparse_costs(seed, count=6, chance=0.75)
    levels = [np.sort(row[np.isfinite(row)])[2:] for row in matrix.costs]
    least = next(
        true_total(powers)
        for powers in sorted(itertools.product(*levels), key=true_total)
        if survives_any_failure(links_at(matrix.costs, np.array(powers), topology == "bidirectional"))
    )
    found = solve_power(matrix, topology=topology, method="exact")
    assert found.optimal and true_total(found.power.values()) == least


def test_a_site_that_all_paths_pass_is_named():
    bow_tie = np.full((5, 5), np.inf)
    bow_tie[:3, :3] = bow_tie[2:, 2:] = 1
    with pytest.raises(InputError, match="when 'c' fails; raise antennas"):
        solve_power(site_costs(bow_tie), method="greedy")


def test_costs_that_are_never_met_are_neither_exceeded_nor_saved(tmp_path):
    ring = site_costs(np.array([[0, 1, np.inf, 1], [1, 0, 1, np.inf], [np.inf, 1, 0, 1], [1, np.inf, 1, 0]]))
    assert list(find_faults(ring, np.ones(4), True)) == []
    assert "more than it can send" in next(find_faults(ring, np.array([1, 1, 9, 1]), True))
    with pytest.raises(InputError, match="never hear each other"):
        ring.save(tmp_path / "costs.csv")
