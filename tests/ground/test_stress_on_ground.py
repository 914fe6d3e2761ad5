"""Stress tests under a link budget."""

import itertools
import json
import tomllib

import numpy as np
import pytest
import shapely

import manetlab
from manetlab.planners.attack.attack import Attack, contacts_lost
from manetlab.planners.attack.ground_jammers import GroundTargets
from manetlab.planners.attack.solve import Threat, solve_attack
from manetlab.scenarios.links.budget import milliwatts
from tests.commands.conftest import command  # noqa: F401 (a fixture)
from tests.ground import plain
from tests.ground.missions import RADIO, SIDE, random_mission
from tests.ground.rasters import write_grid


def planned(seed):
    scenario = random_mission(seed)
    plan = manetlab.plan(scenario, iterations=5)
    return scenario, plan, plan.routes.array(scenario.world)


def targets_of(scenario, routes, power_dbm, height):
    return GroundTargets(scenario.world, routes, milliwatts(power_dbm + RADIO["gain_dbi"]), height)


def on_hills(folder, **keys):
    """Stress builds its scenarios anew, so their ground has to be in a file."""
    heights = np.random.default_rng(0).normal(0, 4, (24, 24)).cumsum(0)
    agents = [
        {"id": "a", "source": [100, 200], "destination": [1900, 300], "speed": 500, "radio": {"height": 9}},
        {"id": "b", "source": [100, 1900], "destination": [1900, 1700], "speed": 500},
        {"id": "c", "source": [1900, 1000], "speed": 500, "radio": {"power_dbm": 20}},
        {"id": "d", "source": [600, 1300], "budget": 0},
    ]
    keys = {"map": {"area": [0, 0, SIDE, SIDE]}, "radio": RADIO | {"excess_db": 20}, "agents": agents} | keys
    ground = {"elevation": write_grid(folder / "hills.asc", heights, left=-200, bottom=-200)}
    return manetlab.Scenario(horizon=8, ground=ground, **keys)


def contacts_of(result):
    return [run.summary["contacts"] for run in result.runs.values()]


@pytest.mark.parametrize("seed", range(2))
def test_the_search_counts_what_jammers_cut_as_the_checker_and_the_plain_law_do(seed):
    scenario, _, routes = planned(seed)
    targets = targets_of(scenario, routes, 10, 6)
    jamming, jammers = targets.known_jamming, []
    for position in np.random.default_rng(seed).uniform(0, SIDE, (3, 2)):
        jamming = targets.jamming_with(jamming, position)
        jammers.append({"position": position.tolist(), "power_dbm": 10, "height": 6})
        assert targets.cut(jamming) == contacts_lost(scenario, routes, Attack(jammers=tuple(jammers)))

    attacked = random_mission(seed)
    vars(attacked)["jammers"] = scenario.replace(jammers=[*scenario.jammers, *jammers]).jammers  # on the same ground
    cut = 0
    for step, topology in enumerate(scenario.world.foreseen_topologies(routes)):
        for pair in topology.links.tolist():
            cut += min(plain.spare_db(attacked, step, *way, topology.now.xy) for way in (pair, pair[::-1])) < 0
    assert 0 < targets.cut(jamming) == cut


@pytest.mark.parametrize("seed", range(3))
def test_one_jammer_stays_on_the_map_and_does_as_well_as_the_best_point_of_a_grid(seed):
    scenario, plan, routes = planned(seed)
    targets = targets_of(scenario, routes, -15, 1.5)
    grid = np.array(list(itertools.product(np.linspace(110, 1740, 15), repeat=2)))
    best = max(targets.cut(targets.jamming_with(targets.known_jamming, point)) for point in grid)
    attack = solve_attack(scenario, plan, Threat(jammers=1, power_dbm=-15), iterations=5)
    assert 0 < best <= attack.objective <= attack.bound == plan.objective
    assert shapely.box(*scenario.world.space.box).contains(shapely.Point(attack.jammers[0]["position"]))


@pytest.mark.parametrize(
    ("threat", "channel"), [({"remove": 1}, "disk"), ({"jammers": 2, "power_dbm": -10, "height": "10 ft"}, "sinr")]
)
def test_the_attack_costs_what_was_foreseen_and_planning_again_wins_some_back(tmp_path, threat, channel):
    scenario = on_hills(tmp_path, radio=RADIO | {"excess_db": 20, "channel": channel})
    result = manetlab.stress(scenario, manetlab.plan(scenario, "shortest-path"), iterations=4, **threat)
    intact, attacked, replanned = contacts_of(result)
    assert intact - attacked == result.attack.objective > 0
    assert replanned > attacked


def test_a_jammer_is_by_default_one_of_the_radios(tmp_path):
    trace = {"model": "random-walk", "area": [0, 0, SIDE, SIDE], "count": 6}
    scenario = on_hills(tmp_path, map=None, agents=(), trace=trace, radio=RADIO | {"height": 4})
    result = manetlab.stress(scenario, jammers=1, iterations=1)
    [jammer] = result.attack.jammers
    intact, attacked, replanned = contacts_of(result)
    assert (jammer["power_dbm"], jammer["height"]) == (14, 4)
    assert intact - result.attack.objective == attacked == replanned < intact


@pytest.mark.parametrize(("gap", "contacts"), [(0, 2), (500, 2), (90_000, 0)])
def test_a_map_with_no_width_and_a_plan_with_no_contacts_can_be_attacked(gap, contacts):
    street = {"nodes": {"u": [0, 0], "v": [gap, 0]}, "edges": []}
    agents = [{"id": node, "source": node} for node in "uv"]
    scenario = manetlab.Scenario(horizon=2, map=street, radio=RADIO, agents=agents)
    assert contacts_of(manetlab.stress(scenario, jammers=1, iterations=1)) == [contacts, 0, 0]


def test_the_command_prints_jammers_that_can_be_pasted_into_a_scenario_on_earth(command, tmp_path):  # noqa: F811
    agents = [{"id": f"a{k}", "source": [7.405 + k / 200, 43.74], "budget": 0} for k in range(4)]
    area = {"area": [7.40, 43.73, 7.43, 43.75], "crs": "EPSG:4326"}
    scenario = manetlab.Scenario(horizon=2, map=area, radio=RADIO, agents=agents)
    manetlab.write_scenario(scenario, tmp_path / "team.toml")
    printed = command("stress team.toml --jammers 1 --power-dbm 0.01mW --height 3 --iterations 2 -o out").out

    [jammer] = tomllib.loads(printed[: printed.index("That cuts")])["jammers"]
    saved = json.loads((tmp_path / "out/stress.json").read_text())
    assert saved["jammers"] == [jammer] == [{"position": jammer["position"], "power_dbm": -20, "height": 3}]
    left = manetlab.plan(scenario.replace(jammers=[jammer]), "shortest-path").objective
    assert left == manetlab.read_run(tmp_path / "out/attacked").summary["contacts"] < saved["intact_contacts"]


@pytest.mark.parametrize(
    ("threat", "message"),
    [
        ({"jammers": 1, "power": 2}, "has power_dbm"),
        ({"jammers": 1, "power_dbm": 500}, '"500 mW"'),
        ({"jammers": 1, "power_dbm": "5 hp"}, "cannot read '5 hp'"),
        ({"jammers": 1, "height": 0}, "greater than 0"),
        ({"jammers": 1, "height": "3 kg"}, "unknown unit"),
        ({"remove": 1, "power_dbm": 0}, "leave it out"),
    ],
)
def test_a_threat_that_cannot_be_meant_is_refused(threat, message):
    with pytest.raises(manetlab.InputError, match=message):
        manetlab.stress(random_mission(0), **threat)


@pytest.mark.parametrize("key", ["power_dbm", "height"])
def test_discs_refuse_the_keys_of_a_budget(key):
    with pytest.raises(manetlab.InputError, match=f"{key} needs a link budget"):
        manetlab.stress(manetlab.unit_disk(nodes=10, agents=3), jammers=1, **{key: 3})
