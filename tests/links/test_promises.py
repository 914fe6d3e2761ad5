"""A plan's bound and its promise stay with the scenario and the channel that it was made for."""

import json
from pathlib import Path

import pytest

import manetlab

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def scenario():
    return manetlab.Scenario(
        horizon=4,
        map={"nodes": {"p": [0, 0], "q": [10, 0], "r": [20, 0]}, "reach": 10},
        radio={"range": 12, "jam_threshold": 0.01},
        agents=[{"id": "mast", "source": "p", "budget": 0}, {"id": "rover", "source": "r", "destination": "r"}],
        jammers=[{"position": [10, 11]}],
    )


@pytest.fixture(scope="module")
def plan(scenario):
    plan = manetlab.plan(scenario, "exact")
    assert (plan.objective, plan.bound, plan.optimal) == (2, 2, True)
    return plan


def test_a_bound_survives_saving_and_changes_that_planners_do_not_see(scenario, plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    hidden = {"position": [0, 1], "known": False}
    changed = scenario.replace(noise={"delay": 0.5}, tdma={"mode": "aloha"}, jammers=[*scenario.jammers, hidden])
    shown = manetlab.simulate(changed, manetlab.read_plan(tmp_path / "plan.json")).to_dict()
    assert (shown["objective"], shown["bound"], shown["optimal"]) == (2, 2, True)


def test_a_bound_is_dropped_on_any_other_problem(scenario, plan):
    mast, rover = scenario.agents
    changes = [
        ({"radio": scenario.radio.replace(range=25)}, 4),
        ({"agents": [mast.replace(budget=10), rover]}, 2),
        ({"agents": [mast, rover.replace(destination=None)]}, 2),
        ({"jammers": [{"position": [10, 1]}]}, 0),
        ({"map": scenario.map.replace(reach=20)}, 2),
    ]
    for change, contacts in changes:
        shown = manetlab.simulate(scenario.replace(**change), plan).to_dict()
        assert (shown["objective"], shown["bound"], shown["optimal"]) == (contacts, None, False)


@pytest.mark.parametrize("objective", [2, None])
def test_edited_routes_are_no_longer_called_optimal(scenario, plan, tmp_path, objective):
    document = plan.to_dict() | {"objective": objective}
    document["routes"]["rover"] = list("rrrr")
    (tmp_path / "plan.json").write_text(json.dumps(document))
    shown = manetlab.simulate(scenario, manetlab.read_plan(tmp_path / "plan.json")).to_dict()
    assert (shown["objective"], shown["bound"], shown["optimal"]) == (0, 2, False)


def test_a_plan_made_for_the_disk_shows_what_sinr_costs_it(scenario, plan):
    sinr = scenario.replace(radio=scenario.radio.replace(channel="sinr"))
    run = manetlab.simulate(sinr, plan)
    assert (run.summary["planned_contacts"], run.summary["contacts"], run.plan.bound) == (2, 0, None)

    given = manetlab.simulate(sinr, manetlab.Plan(routes=plan.routes))
    assert given.summary["planned_contacts"] == given.summary["contacts"] == 0


def test_the_sample_of_version_2_opens_and_keeps_its_bound(scenario, plan):
    saved = manetlab.read_plan(SAMPLES / "plan-2.json")
    assert dict(saved.routes) == dict(plan.routes)
    assert (saved.channel, manetlab.simulate(scenario, saved).plan.bound) == ("disk", 2)
