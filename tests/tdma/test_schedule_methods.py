import itertools

import networkx as nx
import numpy as np
import pytest

from manetlab.planners.search.incumbent import Found
from manetlab.planners.tdma.assign import assign_slots
from manetlab.planners.tdma.bounds import _count_disjoint_cliques
from manetlab.planners.tdma.check import find_faults
from manetlab.planners.tdma.first_fit import fill, first_fit
from manetlab.planners.tdma.partial_schedule import partial_schedule, toggle
from manetlab.planners.tdma.problem import ScheduleProblem, cost, table_of
from manetlab.planners.tdma.solve import METHODS, solve_schedule
from manetlab.scenarios.core import parallel
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.read import as_network

TINY = [nx.cycle_graph(5), nx.cycle_graph(7), nx.empty_graph(1), nx.empty_graph(3), nx.star_graph(4), nx.path_graph(7)]
TINY += [nx.gnp_random_graph(8, 0.25, seed=seed) for seed in range(6)]


def best_by_brute_force(graph):
    square = nx.power(graph, 2)
    slots = list(nx.find_cliques(nx.complement(square)))
    for frame in itertools.count(1):
        schedules = itertools.combinations_with_replacement(slots, frame)
        complete = [schedule for schedule in schedules if set().union(*schedule) == set(graph)]
        if complete:
            return frame, max(sum(map(len, schedule)) for schedule in complete)
    raise AssertionError("a slot for each station is always enough")


def a_slot_each(problem, search):
    yield Found(np.eye(len(problem), dtype=bool))


def conflict_matrix(network):
    return nx.to_numpy_array(nx.power(network.to_networkx(), 2), network.ids, int)


@pytest.mark.parametrize("graph", TINY)
def test_exact_and_auto_agree_with_brute_force(graph):
    frame, bursts = best_by_brute_force(graph)
    exact = solve_schedule(graph, method="exact")
    assert (exact.frame, exact.frame_bound, exact.objective, exact.optimal) == (frame, frame, bursts, True)

    auto = solve_schedule(graph, iterations=2)
    assert (auto.frame, auto.objective) == (frame, bursts)
    assert auto.frame_bound <= frame
    assert auto.bound >= bursts
    assert frame * _count_disjoint_cliques(ScheduleProblem(as_network(graph).neighbours)) >= bursts


@pytest.mark.parametrize("seed", range(24))
def test_the_integer_program_finds_the_optimum_without_a_good_start(seed, monkeypatch):
    monkeypatch.setattr("manetlab.planners.tdma.exact.shorten_and_anneal", a_slot_each)
    graph = nx.gnm_random_graph(7, 4 + seed % 5, seed=seed)
    frame, bursts = best_by_brute_force(graph)
    exact = solve_schedule(graph, method="exact")
    assert (exact.frame, exact.objective, exact.optimal) == (frame, bursts, True)


def test_a_frame_that_is_not_proven_shortest_is_not_optimal():
    ring = solve_schedule(nx.cycle_graph(7), iterations=2)  # its largest clique has 3 stations
    assert (ring.frame, ring.frame_bound, ring.optimal) == (4, 3, False)


def test_exact_bounds_the_bursts_even_if_it_cannot_prove_the_frame(monkeypatch):
    from manetlab.planners.search import cpsat

    solve_model = cpsat.solve_model

    def give_up_on_the_frame(model, search):
        if model.has_objective():
            return solve_model(model, search)
        return None, cpsat.cp_model.UNKNOWN

    monkeypatch.setattr(cpsat, "solve_model", give_up_on_the_frame)
    ring = solve_schedule(nx.cycle_graph(7), method="exact")  # a slot holds 2 stations, but the cliques allow 9 bursts
    assert (ring.frame, ring.frame_bound, ring.objective, ring.bound, ring.optimal) == (4, 3, 8, 8, False)


def test_the_cost_puts_the_frame_before_the_bursts():
    short_and_sparse = table_of(np.array([0, 1, 0, 1]))
    long_and_full = np.ones((4, 3), bool)
    assert cost(np.ones((4, 2), bool)) < cost(short_and_sparse) < cost(long_and_full)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_schedules_odd_networks_without_collisions(method):
    for graph in [*TINY, nx.disjoint_union_all(TINY), nx.complete_graph(5)]:
        schedule = solve_schedule(graph, method=method, iterations=2)
        square = nx.power(graph, 2)
        slots = [[int(station) for station in slot] for slot in schedule.slots]
        assert set().union(*slots) == set(graph)
        assert not any(square.subgraph(slot).number_of_edges() for slot in slots)
        assert schedule.objective == sum(map(len, slots))
        assert schedule.objective <= schedule.bound


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_schedule_on_any_number_of_cores(method, monkeypatch):
    network = random_network(30, range=28, seed=2)
    slots_on = {}
    for cores in (1, 3):
        monkeypatch.setattr(parallel, "cores", lambda cores=cores: cores)
        slots_on[cores] = solve_schedule(network, method=method, seed=4, iterations=3).slots
    assert slots_on[1] == slots_on[3]


@pytest.mark.parametrize("method", METHODS)
def test_a_search_that_has_no_time_still_gives_a_schedule(method):
    network = random_network(80)
    schedule = solve_schedule(network, method=method, time_limit=1e-6)
    assert not list(find_faults(network, schedule.slots))


def test_auto_beats_the_published_methods():
    network = random_network(100, range=20, seed=1)
    found = {name: solve_schedule(network, method=name, iterations=10) for name in METHODS if name != "exact"}
    costs = {name: (schedule.frame, -schedule.objective) for name, schedule in found.items()}
    assert costs.pop("auto") < min(costs.values())


@pytest.mark.parametrize(("stations", "frame", "bursts"), [(15, 8, 20), (30, 10, 37)])
def test_the_wang_ansari_optima(shared, stations, frame, bursts):
    schedule = solve_schedule(shared / f"data/graphs/schedule/wang-ansari-{stations}.edges", method="exact")
    assert (schedule.frame, schedule.objective, schedule.optimal) == (frame, bursts, True)


@pytest.mark.parametrize("reach", [15, 60])  # the second needs more slots than one word has bits
def test_first_fit_and_fill_follow_their_definitions(reach):
    network = random_network(120, range=reach)
    conflicts = conflict_matrix(network)
    order = np.random.default_rng(0).permutation(120)
    expected = np.full(120, -1)
    for station in order:
        expected[station] = min(set(range(120)) - set(expected[conflicts[station] > 0]))
    assert first_fit(network.neighbours, order).tolist() == expected.tolist()

    table = table_of(expected)
    plain = table.copy()
    fill(network.neighbours, table, order)
    for station in order:
        plain[station] |= conflicts[station] @ plain == 0
    assert (table == plain).all()


def test_conflicts_cliques_and_blockers_follow_their_definitions():
    network = random_network(60, range=22)
    rng = np.random.default_rng(0)
    problem = ScheduleProblem(network.neighbours)
    conflicts = conflict_matrix(network)
    assert problem.conflicts.to.tolist() == np.nonzero(conflicts)[1].tolist()
    size = len(problem.clique)
    assert conflicts[np.ix_(problem.clique, problem.clique)].sum() == size * (size - 1)

    schedule = partial_schedule(problem.conflicts, np.zeros((60, 4), bool))
    for _ in range(200):
        toggle(schedule, rng.integers(4), rng.integers(60))
    assert (schedule.blockers == schedule.sends @ conflicts).all()
    assert (schedule.blocker_sum == (schedule.sends * np.arange(60)) @ conflicts).all()
    assert (schedule.bursts == schedule.sends.sum(axis=0)).all()


@pytest.mark.parametrize(("stations", "reach"), [(1, 10), (20, 5), (20, 35), (100, 26), (150, 70)])
def test_assigned_slots_are_free_of_collisions_and_full(stations, reach):
    network = random_network(stations, range=reach)
    table = assign_slots(network.neighbours, seed=3)
    assert table.any(axis=1).all()
    assert (table == (conflict_matrix(network) @ table == 0)).all()
    assert (table == assign_slots(network.neighbours, seed=3)).all()


@pytest.mark.parametrize(
    ("slots", "fault"),
    [
        (["ab", "c", "d"], "'a' and 'b' collide at 'b' in slot 0"),
        (["b", "ac", "d"], "'a' and 'c' collide at 'b' in slot 1"),
        (["a", "b", "c"], "'d' has no slot"),
        (["ad", "bb", "c"], "'b' and 'b' collide at 'a' in slot 1"),
        (["ad", "b", "c", "e"], "'e' in slot 3 is no station"),
    ],
)
def test_the_checker_names_each_fault(slots, fault):
    line = Network.from_edges("abcd", [(0, 1), (1, 2), (2, 3)])
    assert not list(find_faults(line, ["ad", "b", "c"]))
    assert fault in list(find_faults(line, slots))


def test_a_faulty_schedule_is_never_returned(monkeypatch):
    monkeypatch.setitem(METHODS, "auto", lambda problem, search: iter([Found(np.ones((2, 2), bool))]))
    with pytest.raises(RuntimeError, match=r"a bug in the method auto.*collide"):
        solve_schedule(nx.path_graph(2))


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="no stations"):
        solve_schedule(Network.from_edges([], []))
    with pytest.raises(InputError, match="did you mean 'grasp'"):
        solve_schedule(nx.path_graph(3), method="grap")
    with pytest.raises(InputError, match="walks of two hops"):
        solve_schedule(Network.from_edges(map(str, range(50_000)), [(0, leaf) for leaf in range(50_000)]))
    with pytest.raises(InputError, match="use the method auto"):
        solve_schedule(random_network(2000), method="exact")
