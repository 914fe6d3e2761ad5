import itertools

import networkx as nx
import numpy as np
import pytest

from manetlab.planners.backbone.add import by_degree, grow
from manetlab.planners.backbone.annealing import _pieces, _State, _value_of_adding
from manetlab.planners.backbone.articulation import cut_nodes
from manetlab.planners.backbone.check import find_faults
from manetlab.planners.backbone.pruning import coverage
from manetlab.planners.backbone.relays import choose_relays
from manetlab.planners.backbone.solve import METHODS, solve_backbone
from manetlab.planners.backbone.weighting import exchange, new_exchange
from manetlab.planners.search import control
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.backbone import random_backbone_sites
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.read import as_network

ODD = [nx.empty_graph(1), nx.path_graph(2), nx.path_graph(4), nx.cycle_graph(9), nx.petersen_graph(), nx.star_graph(3)]


def fewest_by_brute_force(network, no_relay):
    graph, total = network.to_networkx(), 0
    for part in map(graph.subgraph, nx.connected_components(graph)):
        viable = set(part) - set(no_relay)
        subsets = (chosen for size in range(1, len(part) + 1) for chosen in itertools.combinations(viable, size))
        total += len(next(s for s in subsets if nx.is_dominating_set(part, s) and nx.is_connected(part.subgraph(s))))
    return total


def closed_neighbourhoods(network):
    return nx.to_numpy_array(network.to_networkx(), network.ids, int) + np.eye(len(network), dtype=int)


@pytest.mark.parametrize("seed", range(15))
def test_every_method_against_brute_force(seed, monkeypatch):
    network, barred = random_backbone_sites(13, distance=0.6, line_of_sight=0.5, inviable=0.2, seed=seed)
    fewest = fewest_by_brute_force(network, barred.no_relay)
    # From the worst of starts, so that the integer program has to find the answer too.
    monkeypatch.setattr("manetlab.planners.backbone.exact.improve", lambda problem, _: iter([Found(problem.viable)]))
    found = {name: solve_backbone(network, no_relay=barred.no_relay, method=name, iterations=3) for name in METHODS}
    assert found["exact"].optimal and found["exact"].objective == found["auto"].objective == fewest
    assert all(each.bound <= fewest <= each.objective for each in found.values())
    assert all(set(each.nodes).isdisjoint(barred.no_relay) for each in found.values())


@pytest.mark.parametrize("method", METHODS)
def test_each_component_gets_a_backbone_and_a_note_says_so(method):
    found = solve_backbone(nx.disjoint_union_all(ODD), method=method, iterations=5)
    assert found.components == 6 and "6 components" in found.note
    assert found.bound <= 1 + 1 + 2 + 7 + 4 + 1 <= found.objective


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_relays_and_no_time_is_enough(method, monkeypatch):
    network, found = random_network(40, range=28, connected=True), []
    for cores in (1, 3):
        monkeypatch.setattr(control, "cores", lambda cores=cores: cores)
        found.append(solve_backbone(network, method=method, seed=4, iterations=3))
    assert found[0].nodes == found[1].nodes and found[0].note is None
    hurried = solve_backbone(network, method=method, time_limit=1e-6)
    assert not list(find_faults(network, hurried.nodes))
    assert hurried.bound <= found[0].objective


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
    network, viable = random_network(80, connected=True), np.ones(80, bool)
    closed, roots, white = closed_neighbourhoods(network), by_degree(network.neighbours, viable), np.ones(80, int)
    for relay in grow(network.neighbours, viable, roots, roots[:0]).relays:
        yields = (closed @ white) * (1 if white.all() else 1 - white)
        assert yields[relay] == yields.max() > 0
        white[closed[relay] > 0] = 0
    assert not white.any()


@pytest.mark.parametrize("seed", range(5))
def test_cut_nodes_are_the_articulation_points(seed):
    network = random_network(60, range=20, seed=seed)
    graph = network.to_networkx().subgraph(network.ids[:45])
    part = graph.subgraph(max(nx.connected_components(graph), key=len))
    members = np.isin(network.ids, list(part))
    cuts = cut_nodes(network.neighbours, members, members.argmax())
    assert set(np.array(network.ids)[cuts]) == set(nx.articulation_points(part))


def test_worths_stay_true_through_a_search():
    network = random_network(70, range=22, connected=True)
    closed, best = closed_neighbourhoods(network), choose_relays(network.neighbours)
    state = new_exchange(network.neighbours, np.ones(70, bool), best)
    exchange(state, best, 300, np.random.default_rng(0))
    covered = closed @ state.relays
    alone, undominated = (closed @ (state.weight * (covered == count)) for count in (1, 0))
    assert (state.covered == covered).all()
    assert (state.worth == np.where(state.relays, alone, undominated)).all()


def test_annealing_values_moves_by_the_papers_formula():
    network = random_network(30, range=30)
    graph, closed, links = network.to_networkx(), closed_neighbourhoods(network), network.neighbours

    def value(relays):
        apart = nx.number_connected_components(graph.subgraph(np.array(network.ids)[relays])) - 1
        size = 30 * apart + 2 * (closed @ relays == 0).sum() + relays.sum()
        return 2 * len(network.edges) * size - ((closed @ relays).sum() - relays.sum())

    relays = np.arange(30) < 7
    state = _State(links, np.ones(30, bool), relays, coverage(links, relays))
    for node in range(7, 30):
        expected = value(relays | (np.arange(30) == node)) - value(relays)
        assert _value_of_adding(state, node, *_pieces(links, relays)) == expected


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
