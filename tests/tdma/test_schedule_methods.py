import itertools

import networkx as nx
import numpy as np
import pytest

from manetlab.planners.search import control
from manetlab.planners.tdma.assign import assign_slots
from manetlab.planners.tdma.bounds import _count_disjoint_cliques
from manetlab.planners.tdma.check import is_schedule
from manetlab.planners.tdma.first_fit import fill, first_fit
from manetlab.planners.tdma.partial_schedule import new_board, toggle
from manetlab.planners.tdma.problem import ScheduleProblem, table_of
from manetlab.planners.tdma.solve import METHODS, solve_schedule
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.read import as_network

TINY = [nx.cycle_graph(5), nx.cycle_graph(7), nx.empty_graph(1), nx.empty_graph(3), nx.star_graph(4), nx.path_graph(7)]
TINY += [nx.gnp_random_graph(8, 0.25, seed=seed) for seed in range(6)]


def best_by_brute_force(graph):
    square = nx.power(graph, 2)
    slots = list(nx.find_cliques(nx.complement(square)))
    frame, bursts = 0, []
    while not bursts:
        frame += 1
        frames = itertools.combinations_with_replacement(slots, frame)
        bursts = [sum(map(len, chosen)) for chosen in frames if len(set().union(*chosen)) == len(graph)]
    return frame, max(bursts)


def conflict_matrix(network):
    return nx.to_numpy_array(nx.power(network.to_networkx(), 2), network.ids, int)


@pytest.mark.parametrize("graph", TINY)
def test_exact_and_auto_agree_with_brute_force(graph):
    frame, bursts = best_by_brute_force(graph)
    exact, auto = solve_schedule(graph, method="exact"), solve_schedule(graph, iterations=2)
    assert (exact.frame, exact.frame_bound, exact.objective, exact.optimal) == (frame, frame, bursts, True)
    assert (auto.frame, auto.objective) == (frame, bursts)
    assert auto.frame_bound <= frame and auto.bound >= bursts
    assert frame * _count_disjoint_cliques(ScheduleProblem(as_network(graph).neighbours)) >= bursts


@pytest.mark.parametrize("method", METHODS)
def test_every_method_schedules_odd_networks_without_collisions(method):
    for graph in [*TINY, nx.disjoint_union_all(TINY), nx.complete_graph(5)]:
        schedule, square = solve_schedule(graph, method=method, iterations=2), nx.power(graph, 2)
        slots = [[int(station) for station in slot] for slot in schedule.slots]
        assert set().union(*slots) == set(graph)
        assert not any(square.subgraph(slot).number_of_edges() for slot in slots)
        assert schedule.objective == sum(map(len, slots)) <= schedule.bound


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_schedule_on_any_number_of_cores(method, monkeypatch):
    network, found = random_network(30, range=28, seed=2), []
    for cores in (1, 3):
        monkeypatch.setattr(control, "cores", lambda cores=cores: cores)
        found.append(solve_schedule(network, method=method, seed=4, iterations=3).slots)
    assert found[0] == found[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_search_that_has_no_time_still_gives_a_schedule(method):
    network = random_network(80)
    assert is_schedule(network, solve_schedule(network, method=method, time_limit=1e-6).slots)


def test_auto_beats_the_published_methods():
    network = random_network(100, range=20, seed=1)
    found = {name: solve_schedule(network, method=name, iterations=10) for name in METHODS if name != "exact"}
    merit = {name: (-schedule.frame, schedule.objective) for name, schedule in found.items()}
    assert merit.pop("auto") > max(merit.values())


@pytest.mark.parametrize(("stations", "frame", "bursts"), [(15, 8, 20), (30, 10, 37)])
def test_the_wang_ansari_optima(shared, stations, frame, bursts):
    schedule = solve_schedule(shared / f"data/graphs/schedule/wang-ansari-{stations}.edges", method="exact")
    assert (schedule.frame, schedule.objective, schedule.optimal) == (frame, bursts, True)


@pytest.mark.parametrize("reach", [15, 60])  # the second needs more slots than one word has bits
def test_first_fit_and_fill_follow_their_definitions(reach):
    network = random_network(120, range=reach)
    conflicts, order = conflict_matrix(network), np.random.default_rng(0).permutation(120)
    expected = np.full(120, -1)
    for station in order:
        expected[station] = min(set(range(120)) - set(expected[conflicts[station] > 0]))
    assert first_fit(network.neighbours, order).tolist() == expected.tolist()
    table, plain = table_of(expected), table_of(expected)
    fill(network.neighbours, table, order)
    for station in order:
        plain[station] |= conflicts[station] @ plain == 0
    assert (table == plain).all()


def test_conflicts_cliques_and_the_board_follow_their_definitions():
    network, rng = random_network(60, range=22), np.random.default_rng(0)
    problem, conflicts = ScheduleProblem(network.neighbours), conflict_matrix(network)
    assert problem.conflicts.to.tolist() == np.nonzero(conflicts)[1].tolist()
    size = len(problem.clique)
    assert conflicts[np.ix_(problem.clique, problem.clique)].sum() == size * (size - 1)
    board = new_board(problem.conflicts, np.zeros((60, 4), bool))
    for _ in range(200):
        toggle(board, rng.integers(4), rng.integers(60))
    assert (board.blockers == board.sends @ conflicts).all()
    assert (board.blocker_sum == (board.sends * np.arange(60)) @ conflicts).all()
    assert (board.bursts == board.sends.sum(axis=0)).all()


@pytest.mark.parametrize(("stations", "reach"), [(1, 10), (20, 5), (20, 35), (100, 26), (150, 70)])
def test_assigned_slots_are_free_of_collisions_and_full(stations, reach):
    network = random_network(stations, range=reach)
    table = assign_slots(network.neighbours, seed=3)
    assert table.any(axis=1).all()
    assert (table == (conflict_matrix(network) @ table == 0)).all()
    assert (table == assign_slots(network.neighbours, seed=3)).all()


def test_the_checker_sees_each_fault():
    line = Network.from_edges("abcd", [(0, 1), (1, 2), (2, 3)])
    assert is_schedule(line, ["ad", "b", "c"])
    for slots in (["ab", "c", "d"], ["ac", "b", "d"], ["a", "b", "c"], ["ad", "bb", "c"], ["ad", "b", "c", "e"]):
        assert not is_schedule(line, slots)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="no stations"):
        solve_schedule(Network.from_edges([], []))
    with pytest.raises(InputError, match="did you mean 'grasp'"):
        solve_schedule(nx.path_graph(3), method="grap")
    with pytest.raises(InputError, match="walks of two hops"):
        solve_schedule(Network.from_edges(map(str, range(50_000)), [(0, leaf) for leaf in range(50_000)]))
    with pytest.raises(InputError, match="use the method auto"):
        solve_schedule(random_network(2000), method="exact")
