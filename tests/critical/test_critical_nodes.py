import itertools
import json
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from manetlab.planners.critical.bounds import lower_bound
from manetlab.planners.critical.check import check_critical_nodes
from manetlab.planners.critical.components import new_walk, price_cuts
from manetlab.planners.critical.crossover import best_mixture
from manetlab.planners.critical.greedy import construct, repair
from manetlab.planners.critical.independent_set import two_swap
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.critical.solve import METHODS, solve_critical_nodes
from manetlab.planners.search import control
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.networks.read import as_network

SAMPLE = Path(__file__).parents[1] / "samples" / "critical-nodes-v1.json"


def sizes_without(graph, removed):
    return [len(part) for part in nx.connected_components(nx.restricted_view(graph, removed, []))]


def pairs_without(graph, removed):
    return sum(math.comb(size, 2) for size in sizes_without(graph, removed))


def brute_force(graph, remove=None, max_component=None):
    if remove is not None:
        return min(pairs_without(graph, nodes) for nodes in itertools.combinations(graph, remove))
    choices = (nodes for count in range(len(graph)) for nodes in itertools.combinations(graph, count))
    return next(len(nodes) for nodes in choices if max(sizes_without(graph, nodes)) <= max_component)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", ["remove", "max_component"])
def test_every_method_agrees_with_brute_force(seed, form):
    graph, limit = nx.gnp_random_graph(10, 0.2 + 0.06 * seed, seed=seed), {form: 1 + seed % 4}
    best = brute_force(graph, **limit)
    assert lower_bound(CriticalNodeProblem(as_network(graph), **limit)) <= best
    for method, iterations in {"auto": 1, "independent-set": 30, "genetic": 100, "exact": None}.items():
        result = solve_critical_nodes(graph, **limit, method=method, iterations=iterations)
        assert result.objective == best, method
        assert result.connected_pairs == pairs_without(graph, map(int, result.nodes))
    assert result.optimal and result.bound == best


@pytest.mark.parametrize("seed", range(5))
def test_cuts_are_priced_as_their_definition_says(seed):
    graph = nx.gnm_random_graph(30, 38, seed=seed)
    problem, walk, removed = CriticalNodeProblem(as_network(graph), 3), new_walk(30), np.arange(30) < 3
    for root in range(3, 30):
        part = graph.subgraph(nx.node_connected_component(graph.subgraph(range(3, 30)), root))
        size = price_cuts(problem.network.neighbours, removed, problem.pairs, root, walk)
        assert dict(zip(walk.node[:size], walk.cost)) == {node: pairs_without(part, [node]) for node in part}


@pytest.mark.parametrize("seed", range(5))
def test_the_mixture_is_the_best_choice_of_a_parent_for_each_region(seed):
    graph, rng = nx.random_labeled_tree(40, seed=seed), np.random.default_rng(seed)
    first, second = np.zeros((2, 40), bool)
    hubs = sorted(graph, key=graph.degree, reverse=True)
    for parent in (first, second):
        parent[[*hubs[:3], *rng.choice(hubs[3:], 6, replace=False)]] = True
    regions = [list(part) for part in nx.connected_components(graph.subgraph(np.flatnonzero(~(first & second))))]
    options = [{tuple(n for n in region if parent[n]) for parent in (first, second)} for region in regions]
    mixtures = ([*np.flatnonzero(first & second), *itertools.chain(*picks)] for picks in itertools.product(*options))
    mixture = best_mixture(CriticalNodeProblem(as_network(graph), 9), first, second)
    assert mixture.sum() <= 9
    assert pairs_without(graph, np.flatnonzero(mixture)) == min(
        pairs_without(graph, m) for m in mixtures if len(m) <= 9
    )


def test_no_swap_improves_on_the_swap_search():
    graph, rng = nx.gnm_random_graph(30, 60, seed=1), np.random.default_rng(1)
    problem = CriticalNodeProblem(as_network(graph), 6)
    removed = set(np.flatnonzero(two_swap(problem, construct(problem, rng), rng, control.Search())))
    swaps = (removed - {back} | {out} for back in removed for out in set(graph) - removed)
    assert pairs_without(graph, removed) <= min(pairs_without(graph, swap) for swap in swaps)


def test_a_repair_keeps_the_limit_and_wastes_no_removal():
    graph, rng = nx.gnm_random_graph(40, 90, seed=2), np.random.default_rng(2)
    removed = set(np.flatnonzero(repair(CriticalNodeProblem(as_network(graph), None, 4), rng.random(40) < 0.1, rng)))
    assert max(sizes_without(graph, removed)) <= 4
    assert all(max(sizes_without(graph, removed - {node})) > 4 for node in removed)


@pytest.mark.parametrize("method", METHODS)
def test_the_extremes_are_answered(method):
    for graph, limit, objective in [
        (nx.path_graph(4), {"remove": 0}, 6),
        (nx.path_graph(4), {"remove": 4}, 0),
        (nx.path_graph(4), {"max_component": 99}, 0),
        (nx.empty_graph(1), {"max_component": 1}, 0),
    ]:
        result = solve_critical_nodes(graph, **limit, method=method)
        assert (result.objective, result.optimal) == (objective, True)


def test_a_seed_fixes_the_answer_on_any_number_of_cores(monkeypatch):
    graph, answers = nx.gnm_random_graph(150, 260, seed=3), []
    for cores in (1, 3):
        monkeypatch.setattr(control, "cores", lambda cores=cores: cores)
        answers.append(solve_critical_nodes(graph, remove=25, seed=4, iterations=5).nodes)
    assert answers[0] == answers[1]


@pytest.mark.parametrize(("limit", "best"), [({"remove": 20}, 20), ({"remove": 8}, 282), ({"max_component": 8}, 12)])
def test_the_krebs_optima_are_found(shared, limit, best):
    assert solve_critical_nodes(shared / "data/graphs/critical/krebs.csv", **limit, iterations=2).objective == best


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remove": 5}, "cannot remove 5 nodes from a network of 4"),
        ({"remove": -1}, "remove must be greater than or equal to 0"),
        ({"max_component": 0}, "max_component must be greater than or equal to 1"),
        ({}, "exactly one of"),
        ({"remove": 1, "max_component": 2}, "exactly one of"),
        ({"remove": 1, "method": "genetik"}, "did you mean 'genetic'"),
    ],
)
def test_impossible_requests_say_why(options, message):
    with pytest.raises(InputError, match=message):
        solve_critical_nodes(nx.path_graph(4), **options)


def test_the_checker_refuses_wrong_answers():
    path = as_network(nx.path_graph(5))
    for limit, nodes, message in [((1,), "13", "only 1"), ((None, 2), "1", "component of 3"), ((1,), "9", "no node 9")]:
        with pytest.raises(InputError, match=message):
            check_critical_nodes(CriticalNodeProblem(path, *limit), list(nodes))


def test_the_command_saves_draws_and_refuses(cli):
    (cli.folder / "bow.csv").write_text("from;to\na;b\nb;hub\nhub;a\nhub;c\nc;d\nd;hub\n")
    answer = cli.json("solve", "critical-nodes", "bow.csv", "--remove", 1, "-o", "out.json", "--plot", "out.png")
    assert answer == json.loads((cli.folder / "out.json").read_text())
    assert answer | {"seconds": 0} == json.loads(SAMPLE.read_text()) | {"seconds": 0}
    assert (answer["nodes"], answer["objective"]) == (["hub"], 2)
    assert (cli.folder / "out.png").read_bytes().startswith(b"\x89PNG")
    assert "cannot remove 6 nodes" in cli.error("solve", "critical-nodes", "bow.csv", "--remove", 6)
