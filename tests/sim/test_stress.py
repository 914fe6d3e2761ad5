import itertools
import json
import tomllib

import numpy as np
import pytest

from manetlab.analysis import stress as stressing
from manetlab.analysis.stress import STAGES, stress
from manetlab.planners.attack.attack import Attack, contacts_lost
from manetlab.planners.attack.jammers import contacts_cut, targets_of
from manetlab.planners.attack.solve import Threat, solve_attack
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.files import write_scenario
from manetlab.scenarios.generators.missions import town
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.results.run import read_run
from manetlab.sim.simulate import simulate
from tests.sim.builders import line, standing, wandering

JAMMED = {"radio": {"jam_threshold": 0.02}, "jammers": [{"position": [9.5, 9.5], "start": 3}]}


@pytest.mark.parametrize("seed", range(4))
def test_the_costliest_agents_are_those_of_brute_force(seed):
    scenario, plan = wandering(seed, 9, 4, radio={"range": 18})
    links = [set(pair) for step in range(4) for pair in simulate(scenario, plan).links(step).tolist()]
    for count in (1, 3, 5, 8):
        most = max(sum(bool(link & set(lost)) for link in links) for lost in itertools.combinations(range(9), count))
        attack = solve_attack(scenario, plan, Threat(remove=count))
        assert (attack.objective, attack.optimal, len(set(attack.agents))) == (most, True, count)
        hasty = solve_attack(scenario, plan, Threat(remove=count), iterations=1)
        assert hasty.objective <= most <= hasty.bound


def test_the_kernel_counts_what_a_jammer_cuts_as_the_checker_does():
    scenario, plan = wandering(1, **JAMMED)
    world = scenario.world
    candidates = np.random.default_rng(0).uniform(0, 35, (12, 2))
    routes = plan.routes.array(world)
    plain = [contacts_lost(scenario, routes, Attack(jammers=({"position": at, "power": 0.7},))) for at in candidates]
    assert contacts_cut(targets_of(world, routes), candidates, 0.7).tolist() == plain


def test_one_jammer_does_as_well_as_the_best_point_of_a_fine_grid():
    scenario, plan = wandering(2, **JAMMED)
    grid = np.array(list(itertools.product(np.arange(0, 35, 0.5), repeat=2)))
    best = contacts_cut(targets_of(scenario.world, plan.routes.array(scenario.world)), grid, 1.0).max()
    assert solve_attack(scenario, plan, Threat(jammers=1)).objective >= best


def test_jammers_go_to_the_largest_groups():
    points = [(0, 0)] * 4 + [(300, 0)] * 2 + [(0, 500)] * 3
    assert solve_attack(*standing(points, 2, radio=JAMMED["radio"]), Threat(jammers=2)).objective == 2 * (6 + 3)


@pytest.mark.parametrize("threat", [{"remove": 1}, {"jammers": 1}])
def test_a_plan_without_contacts_loses_none(threat):
    assert solve_attack(*standing([(0, 0), (99, 0)], 2, radio=JAMMED["radio"]), Threat(**threat)).objective == 0


@pytest.mark.parametrize("threat", [{"remove": 2}, {"jammers": 1}])
def test_planning_again_wins_back_some_of_what_an_attack_costs(threat):
    result = stress(town(blocks=6, agents=6, horizon=25), iterations=100, **threat)
    intact, attacked, replanned = (run.summary["contacts"] for run in result.runs.values())
    assert intact - attacked == result.attack.objective
    assert attacked < replanned < intact


def test_a_plan_for_the_survivors_claims_no_bound_for_the_whole_team():
    scenario, _ = line(3, 2)
    scenario = scenario.replace(agents=[agent.replace(budget=0) for agent in scenario.agents])
    result = stress(scenario, remove=1, planner="shortest-path")
    assert (result.intact.plan.bound, result.intact.plan.optimal) == (4, True)
    replanned = result.replanned.plan
    assert (replanned.objective, replanned.bound, replanned.optimal) == (4, None, False)


def test_a_trace_can_be_attacked_but_not_planned_again():
    trace = {"model": "random-walk", "area": [0, 0, 30, 30], "count": 6}
    result = stress(Scenario(horizon=5, radio={"range": 15}, trace=trace), remove=1)
    intact, attacked, replanned = (run.summary["contacts"] for run in result.runs.values())
    assert attacked < intact
    assert replanned == attacked


@pytest.mark.parametrize(
    ("threat", "message"),
    [
        ({}, "exactly one"),
        ({"remove": 1, "jammers": 1}, "exactly one"),
        ({"remove": 3}, "leaves nobody"),
        ({"remove": 0}, "remove must be"),
        ({"remove": 1, "power": 2}, "leave it out"),
        ({"jammers": 1, "power": 0}, "power must be"),
        ({"jammers": 1}, "jam_threshold"),
    ],
)
def test_an_impossible_threat_is_refused(threat, message):
    with pytest.raises(InputError, match=message):
        stress(*line(3, 2), **threat)


@pytest.mark.parametrize(
    ("planner", "keys", "message"),
    [
        ("atuo", {}, "unknown planner 'atuo'"),
        (None, {"name": "atuo"}, "unknown planner 'atuo'"),
        ("exact", {}, "does not plan in areas"),
        ("c-grasp", {"objective": "connected-pairs"}, "contacts alone"),
    ],
)
def test_a_wrong_planner_is_refused_before_the_attack(monkeypatch, planner, keys, message):
    monkeypatch.setattr(stressing, "solve_attack", lambda *_, **__: pytest.fail("the attack began"))
    scenario, plan = line(3, 2)
    with pytest.raises(InputError, match=message):
        stress(scenario.replace(planner=keys), plan, remove=1, planner=planner)


@pytest.mark.parametrize(("study", "folder"), [("out", "out"), ("out", "out/plans"), ("out/attacked", "out")])
def test_saving_refuses_a_studys_folder_and_writes_nothing(tmp_path, study, folder):
    result = stress(*line(3, 2), remove=1, planner="shortest-path")
    (tmp_path / study).mkdir(parents=True)
    record = tmp_path / study / "record.json"
    record.write_text('{"version": 1, "design": {}}')
    with pytest.raises(InputError, match="study"):
        result.save(tmp_path / folder)
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [record]


def test_the_command_prints_jammers_to_paste_and_saves_three_runs(cli, tmp_path):
    write_scenario(town(blocks=5, agents=4, horizon=20), tmp_path / "town.toml")
    printed = cli("stress", "town.toml", "--jammers", 2, "--iterations", 20, "-o", "out").stdout
    saved = json.loads((tmp_path / "out/stress.json").read_text())
    assert tomllib.loads(printed.partition("That cuts")[0])["jammers"] == saved["jammers"]
    for stage in STAGES:
        assert read_run(tmp_path / "out" / stage).summary["contacts"] == saved[f"{stage}_contacts"]
        assert (tmp_path / "out" / stage / "replay.html").stat().st_size
