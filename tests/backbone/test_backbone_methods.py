import networkx as nx
import numpy as np
import pytest

from manetlab.planners.backbone.add import by_degree, construct
from manetlab.planners.backbone.annealing import _delta_of_adding, _State
from manetlab.planners.backbone.articulation import articulation_points
from manetlab.planners.backbone.check import find_faults
from manetlab.planners.backbone.components import induced_components
from manetlab.planners.backbone.coverage import coverage_by
from manetlab.planners.backbone.relays import choose_relays
from manetlab.planners.backbone.solve import METHODS, solve_backbone
from manetlab.planners.backbone.weighting import exchange_relays, new_weighted_state
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core import parallel
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.backbone import random_backbone_sites
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.read import as_network

# Small graphs, each with the size of its smallest backbone.
SMALL_GRAPHS = [
    (nx.empty_graph(1), 1),
    (nx.path_graph(2), 1),
    (nx.path_graph(4), 2),
    (nx.cycle_graph(9), 7),
    (nx.petersen_graph(), 4),
    (nx.star_graph(3), 1),
]


def closed_neighbourhoods(network):
    return nx.to_numpy_array(network.to_networkx(), network.ids, int) + np.eye(len(network), dtype=int)


@pytest.mark.parametrize("method", METHODS)
def test_each_component_gets_a_backbone_and_a_note_says_so(method):
    graphs, optima = zip(*SMALL_GRAPHS)
    found = solve_backbone(nx.disjoint_union_all(graphs), method=method, iterations=5)
    assert found.components == 6
    assert "6 components" in found.note
    assert found.bound <= sum(optima) <= found.objective


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_relays_and_no_time_is_enough(method, monkeypatch):
    network = random_network(40, range=28, connected=True)
    monkeypatch.setattr(parallel, "cores", lambda: 1)
    on_one_core = solve_backbone(network, method=method, seed=4, iterations=3)
    monkeypatch.setattr(parallel, "cores", lambda: 3)
    on_three_cores = solve_backbone(network, method=method, seed=4, iterations=3)
    assert on_one_core.nodes == on_three_cores.nodes
    assert on_one_core.note is None

    hurried = solve_backbone(network, method=method, time_limit=1e-6)
    assert not list(find_faults(network, hurried.nodes))
    assert hurried.bound <= on_one_core.objective


def test_the_searches_beat_the_greedy_methods_on_a_network_large_enough_for_windows():
    network, barred = random_backbone_sites(900, distance=0.08, line_of_sight=0.7, inviable=0.15)
    size = {
        name: solve_backbone(network, no_relay=barred.no_relay, method=name, iterations=60).objective
        for name in METHODS.keys() - {"exact"}
    }
    assert size["auto"] < size["annealing"] < size["tabu"] < size["add"]
    assert size["annealing"] < min(size["guha-khuller-1"], size["guha-khuller-2"])


def test_inviable_nodes_and_links_are_avoided():
    wheel = nx.wheel_graph(7)
    assert solve_backbone(wheel).nodes == ("0",)
    assert solve_backbone(wheel, no_relay=[0], method="exact").objective == 4
    assert solve_backbone(wheel, no_link=[("3", "0")], method="exact").objective == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"no_relay": list("abcde")}, "no viable relay is within one hop of 'a', 'b', 'c', 'd', 'e'"),
        ({"no_relay": ["a", "b"]}, "within one hop of 'a';"),
        ({"no_relay": ["c"]}, "joins 'a', 'b' to 'd', 'e'; let one or more of 'c' relay"),
        ({"no_relay": ["A"]}, "no_relay: there is no node 'A'; did you mean 'a'"),
        ({"no_relay": "ab"}, "must be a list"),
        ({"no_link": [("a", "z")]}, "no_link: there is no node 'z'"),
    ],
)
def test_impossible_requests_name_the_nodes(options, message):
    with pytest.raises(InputError, match=message):
        solve_backbone(nx.path_graph("abcde"), **options)


def test_add_always_takes_a_highest_yield():
    network = random_network(80, connected=True)
    closed = closed_neighbourhoods(network)
    viable = np.ones(80, bool)
    roots = by_degree(network.neighbours, viable)
    dominated = np.zeros(80, bool)
    for relay in construct(network.neighbours, viable, roots, np.empty(0, np.int64)).relays:
        yields = closed @ ~dominated
        if dominated.any():
            yields[~dominated] = 0
        assert 0 < yields.max() <= yields[relay]
        dominated[closed[relay] > 0] = True
    assert dominated.all()


@pytest.mark.parametrize("seed", range(5))
def test_articulation_points_agree_with_networkx(seed):
    network = random_network(60, range=20, seed=seed)
    graph = network.to_networkx().subgraph(network.ids[:45])
    component = graph.subgraph(max(nx.connected_components(graph), key=len))
    members = np.isin(network.ids, list(component))
    is_articulation = articulation_points(network.neighbours, members, members.argmax())
    assert set(np.array(network.ids)[is_articulation]) == set(nx.articulation_points(component))


def test_scores_stay_true_through_a_search():
    network = random_network(70, range=22, connected=True)
    incumbent = choose_relays(network.neighbours)
    state = new_weighted_state(network.neighbours, np.ones(70, bool), incumbent)
    exchange_relays(state, incumbent, 300, np.random.default_rng(0))

    closed = closed_neighbourhoods(network)
    coverage = closed @ state.relays
    loss_of_dropping = closed @ np.where(coverage == 1, state.weight, 0)
    gain_of_adding = closed @ np.where(coverage == 0, state.weight, 0)
    assert (state.coverage == coverage).all()
    assert (state.score == np.where(state.relays, loss_of_dropping, gain_of_adding)).all()


def test_annealing_evaluates_moves_by_the_papers_formula():
    network = random_network(30, range=30)
    graph = network.to_networkx()
    closed = closed_neighbourhoods(network)
    links = network.neighbours

    def evaluation(relays):
        extra_components = nx.number_connected_components(graph.subgraph(np.array(network.ids)[relays])) - 1
        undominated = (closed @ relays == 0).sum()
        total_coverage = (closed @ relays).sum() - relays.sum()
        return 2 * len(network.edges) * (30 * extra_components + 2 * undominated + relays.sum()) - total_coverage

    relays = np.arange(30) < 7
    state = _State(links, np.ones(30, bool), relays, coverage_by(links, relays))
    for node in range(7, 30):
        expected = evaluation(relays | (np.arange(30) == node)) - evaluation(relays)
        assert _delta_of_adding(state, node, *induced_components(links, relays)) == expected


@pytest.mark.parametrize("reach", [5, 10, 20])
def test_quick_relays_are_a_backbone_of_each_component(reach):
    network = random_network(150, range=reach)
    relays = np.array(network.ids)[choose_relays(network.neighbours)]
    assert not list(find_faults(network, relays))
    assert len(relays) <= solve_backbone(network, method="add").objective


@pytest.mark.parametrize(
    ("relays", "constraints", "faults"),
    [
        ("bcdf", {}, []),
        ("bcd", {}, ["no relay is within one hop of node 'f'"]),
        ("bf", {}, ["no relay is within one hop of node 'd'", "no relay is within one hop of node 'e'"]),
        ("bdf", {}, ["no chain of relays joins 'b' to 'd'"]),
        ("bcdfz", {}, ["the network has no node 'z'"]),
        ("bcdff", {}, ["relay 'f' is listed 2 times"]),
        ("bcdf", {"no_relay": ["c"]}, ["node 'c' may not relay"]),
        ("bcdf", {"no_link": [("e", "d")]}, ["no relay is within one hop of node 'e'"]),
    ],
)
def test_the_checker_names_each_fault(relays, constraints, faults):
    line_and_lone_node = Network.from_edges("abcdef", [(0, 1), (1, 2), (2, 3), (3, 4)])
    assert list(find_faults(line_and_lone_node, relays, **constraints)) == faults


def test_a_faulty_answer_is_never_returned(monkeypatch):
    monkeypatch.setitem(METHODS, "add", lambda problem, _: iter([Found(np.arange(len(problem)) < 3)]))
    with pytest.raises(RuntimeError, match=r"a bug in the method add.*within one hop of node 'e'"):
        solve_backbone(nx.path_graph("abcde"), method="add")


@pytest.mark.parametrize(("name", "best"), [("ieee_57_bus.txt", 31), ("ieee_118_bus.txt", 43)])
def test_published_optima_are_proven(shared, name, best):
    found = solve_backbone(as_network(shared / "data/graphs/backbone" / name), method="exact")
    assert (found.objective, found.optimal) == (best, True)
