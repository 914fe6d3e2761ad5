"""Planners, bounds and the checker allow a speed or a budget to be exceeded by the same amount."""

import re

import numpy as np
import pytest

import manetlab
from manetlab import InputError, Plan, Scenario
from manetlab.planners.routing import exact
from manetlab.planners.routing.check import find_faults
from manetlab.planners.routing.problem import Problem
from manetlab.planners.routing.replan import replan
from manetlab.planners.routing.solve import GRAPH_PLANNERS
from manetlab.planners.search.control import Search
from manetlab.planners.search.cpsat import solve_model
from tests.routing.brute_force import TOLERANCE


def visit(distance=5.0, **rules):
    """A walker can meet a post only by going there and back."""
    agents = [
        {"id": "walker", "source": "home", "destination": "home"} | rules,
        {"id": "post", "source": "hut", "destination": "hut", "budget": 0},
    ]
    streets = {"nodes": {"home": [0, 0], "hut": [distance, 0]}, "edges": [["home", "hut"]]}
    return Scenario(horizon=4, map=streets, radio={"range": 1}, agents=agents)


@pytest.mark.parametrize("planner", GRAPH_PLANNERS[1:])
@pytest.mark.parametrize(("rule", "needed"), [("speed", 5), ("budget", 10)])
@pytest.mark.parametrize(("short_by", "contacts"), [(0.9 * TOLERANCE, 2), (1.0001 * TOLERANCE, 0)])
def test_planners_allow_just_what_the_checker_allows(planner, rule, needed, short_by, contacts):
    scenario = visit(**{rule: needed - short_by})
    there_and_back = Plan(routes={"walker": ["home", "hut", "hut", "home"], "post": ["hut"] * 4})
    if contacts:
        assert manetlab.check(scenario, there_and_back)["contacts"] == contacts
    else:
        with pytest.raises(InputError, match=rule):
            manetlab.check(scenario, there_and_back)

    plan = manetlab.plan(scenario, planner, iterations=30)
    assert plan.bound >= contacts
    if planner not in ("grasp", "grasp-pr"):  # there an agent at its destination stays
        assert plan.objective == contacts


def test_the_bound_holds_on_a_vast_map():
    assert manetlab.plan(visit(distance=1e11), "shortest-path").bound >= 2


def test_replanning_does_not_grant_the_tolerance_a_second_time():
    """The first move has used most of the tolerance, and the way to the post would use most of it again."""
    nodes = {"a": [0, 0], "b": [5, 0], "c": [5 + 0.8 * TOLERANCE, 0], "d": [6 + 0.4 * TOLERANCE, 0]}
    agents = [{"id": "walker", "source": "a", "budget": 5 - 0.8 * TOLERANCE}, {"id": "post", "source": "d"}]
    streets = {"nodes": nodes, "edges": [["a", "b"], ["b", "c"]]}
    world = Scenario(horizon=4, map=streets, radio={"range": 1}, agents=agents).world
    routes = Plan(routes={"walker": list("abbb"), "post": list("dddd")}).routes.array(world)
    assert not list(find_faults(world, replan(world, routes, 1, np.ones(2, bool), seed=0, iterations=20)))


def patrol(budget, side):
    """On a grid a jammer falls on each of two posts in turn, so each move of the walker between them pays."""
    nodes = {f"{x},{y}": [side * x, side * y] for x in range(3) for y in range(2)}
    agents = [
        {"id": "walker", "source": "0,0", "budget": budget},
        {"id": "west", "source": "0,0", "budget": 0},
        {"id": "east", "source": "1,0", "budget": 0},
    ]
    jammers = [{"position": [side * x, 0.01], "start": x, "duty": [1, 1]} for x in range(2)]
    radio = {"range": side / 2, "jam_threshold": 100}
    return Scenario(horizon=12, map={"nodes": nodes, "reach": 1.1 * side}, radio=radio, agents=agents, jammers=jammers)


@pytest.mark.parametrize("side", [7, 2**0.5])
def test_the_integer_program_cuts_off_together_the_routes_that_rounding_lets_in(side):
    """Many routes make six moves, which the budget just forbids, and would beat the best with five."""
    problem = Problem(patrol(6 * side - 2 * TOLERANCE, side).world)
    _, *solves = exact.prove(problem, Search(), problem.shortest, 99)
    routes, bound = solves[-1]
    assert len(solves) == 2
    assert not list(find_faults(problem.world, routes))
    assert problem.world.foreseen_contacts(routes) == bound
    assert bound == manetlab.plan(patrol(5.5 * side, side)).objective


def test_the_integer_program_has_only_small_coefficients(monkeypatch):
    """CP-SAT's presolve has called a worse plan optimal when they were large."""
    sums = []

    def solve_and_record(model, search, **parameters):
        constraints = re.findall(r"linear \{.*?\}", str(model.proto), re.DOTALL)
        sums.extend(sum(map(int, re.findall(r"coeffs: -?(\d+)", each))) for each in constraints)
        return solve_model(model, search, **parameters)

    monkeypatch.setattr(exact, "solve_model", solve_and_record)
    problem = Problem(patrol(3.3e9, 1e9).world)
    list(exact.prove(problem, Search(), problem.shortest, 99))
    assert 2**16 < max(sums) <= 2**28
