import itertools
import math

import networkx as nx
import numpy as np
import pytest

import manetlab
from manetlab import Scenario
from manetlab.planners.routing import exact
from manetlab.planners.routing.bounds.dual_bound import dual_bound
from manetlab.planners.routing.bounds.star_bound import star_bound
from manetlab.planners.routing.check import measure
from manetlab.planners.routing.goals.links import ConnectedPairs, Contacts, Fair
from manetlab.planners.routing.goals.robust import Robust
from manetlab.planners.routing.lattice.field import field_of
from manetlab.planners.routing.lattice.lattice import lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, reroute
from manetlab.planners.routing.papers.grasp_pr import relink
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.spec.noise import Noise
from manetlab.scenarios.spec.planning import Planning
from tests.routing.brute_force import all_routes, contacts, linked, optimum, tiny


def problem_of(document, **keys):
    return Problem(Scenario(**document).world, **keys)


def random_routes(document, seed):
    rng = np.random.default_rng(seed)
    return np.array([rng.choice(all_routes(document, agent)) for agent in document["agents"]]).astype(np.int32)


@pytest.mark.parametrize("seed", range(40))
def test_rerouting_finds_the_best_route_at_any_price(seed):
    document = tiny(seed, horizon=6)
    problem, rng = problem_of(document), np.random.default_rng(seed)
    for (number, agent), price in itertools.product(enumerate(document["agents"]), [1e-9, 0.7, 40.0]):
        gain, route = rng.integers(0, 9, (6, 6), np.int32), np.zeros(6, np.int32)
        routes = all_routes(document, agent)
        best = max(sum(gain[t, int(place)] for t, place in enumerate(r)) for r in routes)
        lattice, price = lattice_of(problem.lattices, number), price if "budget" in agent else 1e-9
        assert reroute(lattice, gain, best, price, problem.scratch(), route)[0] == best
        assert not route.any(), "a route that only ties is not taken"
        assert reroute(lattice, gain, NO_ROUTE, price, problem.scratch(), route)[0] == best
        assert route.astype(str).tolist() in routes
        assert gain[np.arange(6), route].sum() == best


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_and_the_search_and_the_integer_program_reach_the_optimum(seed):
    document = tiny(seed)
    problem, best = problem_of(document), optimum(document)
    assert star_bound(problem, Search()) >= best
    assert best <= dual_bound(problem, Search()) < math.inf
    assert manetlab.plan(Scenario(**document)).objective == best
    routes, bound = exact.prove(problem, Search(time_limit=60), problem.shortest, 99)
    assert contacts(document, routes.astype(str)) == bound == best
    assert all(r in all_routes(document, a) for r, a in zip(routes.astype(str).tolist(), document["agents"]))


@pytest.mark.parametrize("planner", ["shortest-path", "one-pass", "grasp-paths", "grasp", "grasp-pr", "exact"])
def test_every_planner_keeps_the_rules_and_counts_truly(planner):
    for seed in range(25):
        document = tiny(seed, agents=4)
        plan = manetlab.plan(Scenario(**document), planner, iterations=15)
        assert all(plan.routes[agent["id"]] in all_routes(document, agent) for agent in document["agents"])
        assert plan.objective == contacts(document, list(plan.routes.values())) <= plan.bound


@pytest.mark.parametrize("seed", range(30))
def test_shortest_paths_are_the_shortest_that_fit(seed):
    document = tiny(seed)
    plan, points = manetlab.plan(Scenario(**document), "shortest-path"), document["map"]["nodes"]

    def length(route):
        return sum(math.dist(points[a], points[b]) for a, b in itertools.pairwise(route))

    for agent in document["agents"]:
        assert length(plan.routes[agent["id"]]) == pytest.approx(min(map(length, all_routes(document, agent))))


def test_a_mission_is_refused_exactly_when_some_agent_has_no_route():
    refused = 0
    for seed in range(150):
        document, rng = tiny(seed, agents=1), np.random.default_rng(seed)
        agent = document["agents"][0]
        agent["checkpoints"] = [
            {"place": str(rng.integers(6)), "start": int(t), "stop": int(t) + 2} for t in rng.integers(0, 5, 2)
        ]
        if all_routes(document, agent):
            manetlab.check(Scenario(**document))
        else:
            refused += 1
            with pytest.raises(manetlab.InputError, match="a0"):
                manetlab.check(Scenario(**document))
    assert 20 < refused < 140


def plain_connected_pairs(document, routes):
    total = 0
    for step, places in enumerate(routes.astype(str).T):
        pairs = itertools.combinations(range(len(places)), 2)
        graph = nx.Graph((i, j) for i, j in pairs if linked(document, step, i, places[i], j, places[j]))
        total += sum(math.comb(len(part), 2) for part in nx.connected_components(graph))
    return total


@pytest.mark.parametrize("seed", range(15))
def test_goals_score_by_the_definitions_and_their_gains_are_exact(seed):
    document = tiny(seed, agents=6, nodes=7)
    problem, routes, others = problem_of(document), random_routes(document, seed), np.arange(6) > 0
    moved, measures = routes.copy(), measure(problem.world, routes)
    moved[0] = random_routes(document, seed + 1)[0]
    assert field_of(problem.hearing, routes)[1] == measures["contacts"] == contacts(document, routes.astype(str))
    assert measures["connected_pairs"] == plain_connected_pairs(document, routes)
    assert Fair(problem).score(routes)[0] == measures["least_contacts"]
    for goal, name in [(Contacts(problem), "contacts"), (ConnectedPairs(problem), "connected_pairs")]:
        gain = goal.gain(routes, others, 0, None)
        assert goal.score(routes) == (measures[name],)
        change = gain[range(5), moved[0]].sum() - gain[range(5), routes[0]].sum()
        assert change == measure(problem.world, moved)[name] - measures[name]


@pytest.mark.parametrize("seed", range(8))
def test_robust_scores_the_delayed_routes(seed):
    document = tiny(seed, agents=4) | {"jammers": []} if seed % 2 else tiny(seed, agents=4)
    problem = problem_of(document, noise=Noise(delay=0.3), settings=Planning(samples=10, cvar=0.8))
    goal, routes = Robust(problem, np.random.default_rng(seed)), random_routes(document, seed)
    progress = goal.samples.progress
    plain = [contacts(document, np.take_along_axis(routes, progress[:, s], 1).astype(str)) for s in range(10)]
    assert goal.outcomes(routes).tolist() == plain
    assert goal.score(routes) == (np.mean(sorted(plain)[:2]),)
    if seed % 2:
        goal.tail = 10
        own = [goal.gain(routes, np.arange(4) != a, a, None)[range(5), routes[a]].sum() for a in range(4)]
        assert sum(own) / 2 == pytest.approx(np.mean(plain))


@pytest.mark.parametrize("seed", range(10))
def test_relinking_takes_the_best_swap_first(seed):
    document = tiny(seed, agents=5)
    routes, guide = random_routes(document, seed), random_routes(document, seed + 1)
    best, score = relink(problem_of(document).hearing, routes, guide)
    swaps = [np.where(np.arange(5)[:, None] == agent, guide, routes) for agent in range(5)]
    assert score == contacts(document, best.astype(str))
    assert score >= max(contacts(document, each.astype(str)) for each in [routes, guide, *swaps])
