import json
import signal

import pandas as pd
import pytest

from manetlab.planners.routing.plan import read_plan
from manetlab.scenarios.files import write_scenario
from manetlab.scenarios.generators.missions import unit_disk
from tests.sim.builders import line

COUNTS = ["planned_contacts", "contacts", "connected_pairs", "attempts", "delivered", "direct", "hidden", "jammed"]


@pytest.fixture
def files(tmp_path):
    scenario, plan = line(3, 4)
    write_scenario(scenario, tmp_path / "line.toml")
    plan.save(tmp_path / "plan.json")
    (tmp_path / "slots.json").write_text('{"version": 1, "slots": [["a0", "a2"], ["a1"]]}')
    return tmp_path


def test_a_given_plan_and_schedule_run_as_they_are(cli, files):
    answer = cli.json("run", "line.toml", "--plan", "plan.json", "--schedule", "slots.json", "-o", "out")
    assert [answer[key] for key in COUNTS] == [8, 8, 12, 16, 8, 0, 8, 0]
    assert json.loads((files / "out/summary.json").read_text()) == answer
    assert pd.read_csv(files / "out/steps.csv")[COUNTS].sum().tolist() == [answer[key] for key in COUNTS]
    assert {path.name for path in (files / "out").iterdir()} >= {"plan.json", "replay.html"}


def test_without_a_plan_it_makes_one(cli, files):
    printed = cli("run", "line.toml", "--planner", "shortest-path").stdout
    assert "connected pairs" in printed
    assert "shortest-path" in printed


def test_bad_input_names_its_file_and_writes_nothing(cli, files):
    (files / "slots.json").write_text('{"version": 1, "slots": [["a0", "b"]]}')
    assert "slots.json: slots[0]" in cli.error("run", "line.toml", "--schedule", "slots.json", "-o", "out")
    _, plan_for_two = line(2, 4)
    plan_for_two.save(files / "plan.json")
    assert "plan.json: the plan has no route for a2" in cli.error("run", "line.toml", "--plan", "plan.json")
    assert "this is a file" in cli.error("run", "line.toml", "--time-limit", 1000, "-o", "plan.json")
    assert not (files / "out").exists()


# Has the command say when its search has begun, so that the signal needs no guess at the timing.
ANNOUNCING = """
from manetlab.planners.search.control import Search

enter = Search.__enter__

def enter_and_announce(search):
    entered = enter(search)
    print("searching", flush=True)
    return entered

Search.__enter__ = enter_and_announce
"""


def test_ctrl_c_while_planning_keeps_the_plan_and_any_earlier_run(cli, tmp_path):
    write_scenario(unit_disk(agents=15), tmp_path / "field.json")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/plan.json").write_text("earlier")

    with cli.start("run", "field.json", "--time-limit", 600, "-o", "out", prelude=ANNOUNCING) as process:
        assert process.stdout.readline() == b"searching\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert read_plan(tmp_path / "out/interrupted-plan.json").interrupted
    assert (tmp_path / "out/plan.json").read_text() == "earlier"


def test_ctrl_c_while_planning_cuts_a_whole_stress_test_short(cli, tmp_path):
    write_scenario(unit_disk(agents=15), tmp_path / "field.json")
    with cli.start("stress", "field.json", "--remove", 1, "--time-limit", 600, prelude=ANNOUNCING) as process:
        assert process.stdout.readline() == b"searching\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert json.loads((tmp_path / "manetlab-interrupted/stress.json").read_text())["interrupted"]
