import itertools
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import manetlab
from manetlab import InputError, Plan, Scenario
from manetlab.planners.routing.check import find_faults
from manetlab.planners.routing.lns import search as lns
from manetlab.planners.routing.replan import replan
from tests.mutations import mutations, survives

SAMPLES = Path(__file__).parents[1] / "samples"
MISSION = manetlab.unit_disk(nodes=70, agents=12, horizon=12, range=12, reach=20, jammers=1, seed=2)
AREA = manetlab.open_area(agents=4, horizon=10, speed=15, range=12, seed=1)


def line(**agent):
    nodes = {name: [10 * x, 0] for x, name in enumerate("abcde")}
    team = [{"id": "unit-3", "source": "a", "destination": "e"} | agent]
    return Scenario(horizon=6, map={"nodes": nodes, "reach": 10}, radio={"range": 5}, agents=team)


def test_each_planner_improves_on_the_one_before():
    names = ["shortest-path", "one-pass", "grasp-pr", "auto"]
    plans = [manetlab.plan(MISSION, name, iterations=200) for name in names]
    assert all(a.objective < b.objective for a, b in itertools.pairwise(plans))
    assert plans[-1].gap < 0.05


@pytest.mark.parametrize("scenario", [MISSION, AREA], ids=["graph", "area"])
def test_a_seed_and_an_iteration_limit_fix_the_plan_on_any_number_of_cores(scenario, monkeypatch):
    plans = []
    for cores, seed in [(1, 5), (7, 5), (7, 6)]:
        monkeypatch.setattr(lns, "cores", lambda cores=cores: cores)
        plans.append(dict(manetlab.plan(scenario, seed=seed, iterations=30).routes))
    on_one_core, on_seven_cores, with_another_seed = plans
    assert on_one_core == on_seven_cores
    assert on_seven_cores != with_another_seed


@pytest.mark.parametrize("scenario", [MISSION, AREA], ids=["graph", "area"])
def test_a_search_from_a_plan_returns_none_worse(scenario):
    good = manetlab.plan(scenario, iterations=200)
    assert manetlab.plan(scenario, iterations=1, start=good, seed=3).objective >= good.objective


@pytest.fixture
def default_ctrl_c():
    """A process started in the background inherits an ignored SIGINT, which a search would leave ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("default_ctrl_c")
def test_ctrl_c_keeps_the_best_plan():
    sent = False

    def interrupt_once(progress):
        nonlocal sent
        if progress.best and not sent:
            sent = True
            signal.raise_signal(signal.SIGINT)

    scenario = manetlab.unit_disk(nodes=150, agents=30, horizon=20, range=8, reach=15)
    plan = manetlab.plan(scenario, iterations=100_000, progress=interrupt_once)
    assert plan.interrupted
    assert manetlab.check(scenario, plan)["contacts"] == plan.objective


@pytest.mark.parametrize("scenario", [MISSION, manetlab.open_area(8, 10, 12, 12, seed=2)], ids=["graph", "area"])
@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"objective": "connected-pairs"}, "connected_pairs"),
        ({"objective": "fair"}, "least_contacts"),
        ({"coverage": 10}, "cells_covered"),
    ],
)
def test_other_goals_beat_a_contacts_plan_on_their_own_measure(scenario, settings, key):
    plain = manetlab.plan(scenario, iterations=40)
    other = manetlab.plan(scenario.replace(planner=settings), iterations=200, start=plain)
    assert other.measures[key] > manetlab.check(scenario, plain)[key]
    assert other.objective == other.measures["contacts"]
    assert not other.optimal


@pytest.mark.parametrize(
    ("planner", "keys", "optimal"),
    [
        ("auto", {}, True),
        ("auto", {"noise": {"delay": 0.2}}, True),
        ("robust", {}, True),
        ("robust", {"noise": {"delay": 0.2}}, False),
        ("auto", {"planner": {"objective": "fair"}}, False),
        ("auto", {"planner": {"objective": "connected-pairs"}}, False),
        ("auto", {"planner": {"coverage": 1}}, False),
        ("shortest-path", {"planner": {"coverage": 1}}, False),
    ],
)
def test_meeting_the_bound_is_optimal_only_where_contacts_are_the_goal(planner, keys, optimal):
    (agent,) = line().agents
    convoy = line().replace(agents=[agent, agent.replace(id="unit-4")], **keys)
    plan = manetlab.plan(convoy, planner, iterations=5)
    assert plan.objective == plan.bound
    assert plan.optimal is optimal


def test_planners_see_only_known_jammers():
    hidden = MISSION.replace(jammers=[jammer.replace(known=False) for jammer in MISSION.jammers])
    blind, clear = (manetlab.plan(each, iterations=20) for each in (hidden, MISSION.replace(jammers=[])))
    assert blind.routes == clear.routes
    assert manetlab.check(MISSION, blind)["contacts"] < blind.objective


@pytest.mark.parametrize("scenario", [MISSION, AREA], ids=["graph", "area"])
def test_replanning_changes_only_the_future_of_those_who_may_move(scenario):
    world = scenario.world
    routes = manetlab.plan(scenario, "shortest-path").routes.array(world)
    movers = np.arange(len(world.team)) > 0
    after = replan(world, routes, 2, movers, seed=0, iterations=20)
    assert (after[:, :3] == routes[:, :3]).all()
    assert (after[0] == routes[0]).all()
    assert (after != routes).any()
    assert not list(find_faults(world, after))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (line().replace(horizon=3), "unit-3 needs 5 steps; horizon is 3"),
        (line(budget=39), "needs to travel 40 in 6 steps; its budget is 39"),
        (line(budget=39.99999), "needs to travel 40 in 6 steps; its budget is 39.99999"),
        (line(checkpoints=[{"place": "c", "stop": 1}]), "cannot keep all its checkpoints"),
        (line(destination=None, checkpoints=[{"place": "b"}]).replace(horizon=1), "cannot keep all its checkpoints"),
        (line().replace(horizon=1), "needs 5 steps; horizon is 1"),
        (line(speed=9), "no way to its destination"),
        (line(checkpoints=[{"place": "d", "stop": 3}]), "cannot keep all its checkpoints"),
        (line().replace(no_go=[{"polygon": [[14, -1], [16, -1], [15, 1]]}]), "no way to its destination"),
        (line().replace(planner={"name": "grasp_pr"}), "did you mean 'grasp-pr'"),
        (line().replace(planner={"name": "c-grasp"}), "does not plan on graphs"),
        (line().replace(planner={"name": "grasp", "objective": "fair"}), "contacts alone"),
    ],
)
def test_impossible_requests_say_why(scenario, message):
    for attempt in (manetlab.plan, manetlab.check):
        with pytest.raises(InputError, match=message):
            attempt(scenario)


@pytest.mark.parametrize(
    ("agent", "route", "message"),
    [
        ({}, "bbcdee", "does not start at its source"),
        ({}, "abcddd", "does not end at its destination"),
        ({}, "abdeee", "from step 1 to 2"),
        ({"speed": 9}, "abcdee", "moves 10 after step 0"),
        ({"speed": 9.9999}, "abcdee", "moves 10 after step 0; its speed is 9.9999"),
        ({"budget": 39.9}, "abcdee", "travels 40"),
        ({"checkpoints": [{"place": "b", "start": 2}]}, "abcdee", "not at checkpoints"),
        ({}, "abcde", "5 steps; horizon is 6"),
        ({}, "abcxee", "unknown node 'x'"),
        ({"id": "medic"}, "abcdee", "no route for medic"),
    ],
)
def test_the_checker_names_the_broken_rule(agent, route, message):
    with pytest.raises(InputError, match=message):
        manetlab.check(line(**agent), Plan(routes={"unit-3": list(route)}))


@pytest.mark.parametrize(("place", "message"), [((0, 0), "lists of node ids"), ((0, np.nan), "finite")])
def test_pairs_of_numbers_are_refused_where_they_are_neither_nodes_nor_points(place, message):
    with pytest.raises(InputError, match=message):
        manetlab.check(line(), Plan(routes={"unit-3": [place] * 6}))


def test_a_mission_of_one_step_or_one_agent_is_planned():
    still = MISSION.replace(horizon=1, agents=[agent.replace(destination=None) for agent in MISSION.agents])
    for scenario in (still, line()):
        for planner in ["auto", "one-pass", "grasp-paths", "grasp-pr", "exact"]:
            assert manetlab.plan(scenario, planner, iterations=12).optimal


def test_plans_and_runs_show_as_tables_in_jupyter_with_text_kept_as_text():
    plan = Plan(routes={"unit-3": list("abcdee")}, method="<b>")
    assert "<td>&lt;b&gt;</td>" in plan._repr_html_()
    assert "<th>contacts</th><td>0</td>" in manetlab.simulate(line(), plan)._repr_html_()


def test_a_plan_opens_whole(tmp_path):
    for scenario in (MISSION, AREA):
        plan = manetlab.plan(scenario, "shortest-path")
        plan.save(tmp_path / "plan.json")
        assert manetlab.read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(("method", "channel"), [("given", "sinr"), ("late", "sinr"), ("grasp", "disk")])
def test_routes_of_ones_own_count_on_the_scenarios_channel_whatever_their_method_is_called(method, channel):
    plan = Plan(routes={"unit-3": list("abcdee")}, method=method)
    assert plan.planned_radio(line().radio.replace(channel="sinr")).channel == channel


def test_the_version_1_samples_still_open_and_agree():
    scenario = manetlab.read_scenario(SAMPLES / "scenario-1.toml")
    plan = manetlab.read_plan(SAMPLES / "plan-1.json")
    assert plan.to_dict() == json.loads((SAMPLES / "plan-1.json").read_text())
    assert manetlab.check(scenario, plan)["contacts"] == plan.objective
    assert plan.objective > 0


@given(
    data=mutations(b'{"version": 1, "objective": 0, "bound": 2, "routes": {"unit-3": ["a", "b", "c", "d", "e", "e"]}}')
)
def test_a_damaged_plan_is_read_or_refused(tmp_path, data):
    survives(lambda path: manetlab.check(line(), manetlab.read_plan(path)), tmp_path / "plan.json", data)


@pytest.mark.parametrize(("name", "count"), [("arena.map.scen", 160), ("random-32-32-10-random-1.scen", 461)])
def test_shortest_paths_have_the_lengths_that_moving_ai_lists(shared, name, count):
    rows = [row.split("\t") for row in (shared / "data/maps" / name).read_text().splitlines()[1:]]
    team = [{"id": n, "source": f"{r[4]},{r[5]}", "destination": [int(r[6]), int(r[7])]} for n, r in enumerate(rows)]
    grid = {"file": shared / "data/maps" / Path(rows[0][1]).name}
    scenario = Scenario(horizon=70, map=grid, radio={"range": 1}, agents=team)
    routes = manetlab.plan(scenario, "shortest-path").routes.array(scenario.world)
    assert len(rows) == count
    assert scenario.world.space.move_lengths(routes).sum(1) == pytest.approx([float(r[8]) for r in rows], abs=1e-4)
