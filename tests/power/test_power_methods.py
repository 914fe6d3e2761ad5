import itertools

import networkx as nx
import numpy as np
import pytest

from manetlab.planners.power.check import find_faults, links_at
from manetlab.planners.power.disjoint_paths import has_detours, new_walk
from manetlab.planners.power.levels import biconnected_ranges
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.solve import METHODS, solve_power
from manetlab.planners.power.topology import IN, OUT, change, new_topology, roll_back, set_power
from manetlab.planners.search import control
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.costs import random_costs
from manetlab.scenarios.networks.costs import as_costs, numbered
from manetlab.scenarios.networks.network import Network

TOPOLOGIES = ["bidirectional", "unidirectional"]


def survives_any_failure(links):
    for failed in range(len(links)):
        rest = np.delete(np.delete(links | np.eye(len(links), dtype=bool), failed, 0), failed, 1)
        if not np.linalg.matrix_power(rest, len(links)).all():
            return False
    return True


def least_by_brute_force(costs, bidirectional):
    choices = sorted(itertools.product(*(np.sort(row)[2:] for row in costs)), key=sum)
    return next(sum(each) for each in choices if survives_any_failure(links_at(costs, np.array(each), bidirectional)))


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("kind", ["euclidean", "random", "ties"])
def test_exact_and_auto_agree_with_brute_force(kind, symmetric, topology):
    for seed in range(3):
        costs = random_costs(6, kind=kind.replace("ties", "random"), symmetric=symmetric, seed=seed).costs
        costs = np.floor(4 * costs) if kind == "ties" else costs
        least = least_by_brute_force(costs, topology == "bidirectional")
        exact = solve_power(costs, topology=topology, method="exact", seed=seed)
        assert exact.optimal and exact.objective == pytest.approx(least)
        auto = solve_power(costs, topology=topology, iterations=1)
        assert auto.bound - 1e-9 <= least == pytest.approx(auto.objective)


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_integer_program_finds_the_optimum_without_a_good_start(topology, monkeypatch):
    monkeypatch.setattr("manetlab.planners.power.exact.anneal", METHODS["mst-augmentation"])
    for seed in range(4):
        costs = random_costs(6, kind="random", seed=seed).costs.round(1)
        least = least_by_brute_force(costs, topology == "bidirectional")
        assert solve_power(costs, topology=topology, method="exact").objective == pytest.approx(least)


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_copes_with_ties_zeros_and_clusters(method, topology):
    grid = np.array(list(itertools.product(range(3), repeat=2)), float)
    layouts = [grid, grid[:3], np.zeros((4, 2)), np.vstack([grid[:4], grid[:4] + 1e4, grid[:1]])]
    for places in layouts:
        matrix = as_costs(Network.from_edges(map(str, range(len(places))), [], places))
        found = solve_power(matrix, topology=topology, method=method, iterations=4)
        powers = np.array(list(found.power.values()))
        assert survives_any_failure(links_at(matrix.costs, powers, topology == "bidirectional"))
        assert found.bound <= found.objective == powers.sum()


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_powers_and_no_time_is_enough(method, monkeypatch):
    costs, found = random_costs(15, kind="random"), []
    for cores in (1, 3):
        monkeypatch.setattr(control, "cores", lambda cores=cores: cores)
        found.append(solve_power(costs, method=method, seed=4, iterations=3).power)
    assert found[0] == found[1]
    assert solve_power(costs, method=method, time_limit=1e-6).average_degree >= 2


def test_the_methods_rank_as_expected():
    costs = random_costs(100, kind="random")
    order = ["auto", "grasp-pr", "grasp-mixed", "greedy", "mst-augmentation"]
    totals = [solve_power(costs, method=method, iterations=10).objective for method in order]
    assert all(better < worse for better, worse in itertools.pairwise(totals))


@pytest.mark.parametrize("bidirectional", [False, True])
def test_links_and_detours_follow_their_definitions(bidirectional):
    rng, costs = np.random.default_rng(1), random_costs(14).costs.round(2)
    start, walk, verdicts = np.full(14, 0.15), new_walk(14), set()
    topology = new_topology(PowerProblem(costs, bidirectional).arcs, start)
    for _ in range(150):
        set_power(topology, rng.integers(14), rng.integers(35) / 100)
        links = links_at(costs, topology.powers(), bidirectional)
        for way, node in itertools.product((OUT, IN), range(14)):
            listed = topology.links[way, topology.nodes["first"][node] :][: topology.degree[way, node]]
            assert sorted(listed) == np.flatnonzero(links[node] if way == OUT else links[:, node]).tolist()
        tail, head = rng.choice(14, 2, replace=False)
        links[tail, head] = False
        expected = nx.algorithms.connectivity.local_node_connectivity(nx.DiGraph(links), tail, head) >= 2
        assert all(has_detours(topology, walk, tail, head, must_close) == expected for must_close in range(3))
        verdicts.add(expected)
    assert verdicts == {False, True}
    assert change(topology) == pytest.approx(topology.powers().sum() - start.sum())
    roll_back(topology)
    assert (topology.powers() == start).all()


def test_the_checker_follows_the_definition():
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(200):
        links = (rng.random((6, 6)) < 0.7) & ~np.eye(6, dtype=bool)
        matrix = numbered(np.where(links, 1.0, 2.0))
        faults = list(find_faults(matrix, np.ones(6), bidirectional=False))
        verdicts.append(survives_any_failure(links))
        assert (not faults) == verdicts[-1]
    assert 20 < sum(verdicts) < 180


@pytest.mark.parametrize("seed", range(20))
def test_quick_ranges_keep_every_block_and_none_can_be_shortened(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 10, (1 + 2 * seed, 2)).round(seed % 2)
    distances = np.linalg.norm(places[:, None] - places, axis=2)

    def blocks(ranges):
        return set(map(frozenset, nx.biconnected_components(nx.Graph(links_at(distances, ranges + 1e-9, True)))))

    most = rng.uniform(1, 6, len(places))
    ranges = biconnected_ranges(places, most)
    assert (ranges <= most).all() and blocks(ranges) == blocks(most)
    for node in np.flatnonzero(ranges):
        assert blocks(ranges - 1e-6 * (np.arange(len(places)) == node)) != blocks(most)


def test_the_exponent_turns_distances_into_costs():
    triangle = Network.from_edges("abc", [], np.array([[0, 0], [3, 0], [0, 4.0]]))
    assert solve_power(triangle).power == {"a": 16, "b": 25, "c": 25}
    assert solve_power(triangle, exponent=3).power == pytest.approx({"a": 64, "b": 125, "c": 125})


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        (numbered(np.ones((2, 2))), {}, "three nodes.*'1', '2'"),
        ([[0, 1, 1], [1, 0], [1, 1, 0]], {}, "all of one length"),
        ([[0, 1, 1], [1, 0, np.nan], [1, 1, 0]], {}, "row 2, column 3"),
        (np.ones((3, 4)), {}, "square"),
        (np.ones((3, 3)), {"exponent": 2}, "leave it out"),
        (np.ones((3, 3)), {"topology": "bidirection"}, "did you mean 'bidirectional'"),
        (nx.path_graph(3), {}, "no positions"),
        (Network.from_edges("abc", [], 1e6 * np.eye(3)), {"exponent": 100}, "too large"),
        (Network.from_edges("abc", [], np.eye(3)), {"exponent": -1}, "exponent must"),
        (Network.from_edges(map(str, range(4000)), [], np.zeros((4000, 2))), {}, "over the limit"),
    ],
)
def test_impossible_requests_are_refused(costs, options, message):
    with pytest.raises(InputError, match=message):
        solve_power(costs, **options)
