from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from manetlab.planners.routing.check import find_faults
from manetlab.planners.routing.plan import Plan
from manetlab.planners.routing.solve import plan as make_plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.files import read_scenario
from manetlab.scenarios.generators.missions import open_area, unit_disk
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.mission import Mission
from manetlab.sim.simulate import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "unknown-jammer.toml"


def street(agents, **keys):
    """Waypoints 0 to 9, ten apart. An unknown jammer covers waypoint 0 alone."""
    return Scenario(
        horizon=12,
        map={"nodes": {str(n): [10 * n, 0] for n in range(10)}, "reach": 10},
        radio={"range": 10, "jam_threshold": 0.04},
        jammers=[{"position": [0, 1], "known": False}],
        agents=agents,
        **keys,
    )


def test_news_of_a_jammer_travels_only_through_links():
    agents = [{"id": "finder", "source": "0"}, {"id": "far", "source": "9"}]
    plan = Plan(routes={"finder": ["0"] * 12, "far": ["9"] * 12})
    run = simulate(street(agents, replanning={"on_jammer": True}), plan)
    met = np.flatnonzero(run.steps["contacts"])[0]
    assert met == 8  # the finder walks all the way, as the other has heard nothing
    assert (run.positions[: met + 1, 1, 0] == 90).all()
    assert np.flatnonzero(run.steps["replans"]).tolist() == [0, met]


def test_each_component_replans_every_period():
    agents = [{"id": name, "source": place, "budget": 0} for name, place in zip("abc", "459")]
    plan = Plan(routes={agent["id"]: [agent["source"]] * 12 for agent in agents})
    run = simulate(street(agents, replanning={"period": 4}), plan)
    assert run.steps["replans"].tolist() == [0] * 4 + [2, 0, 0, 0] * 2


def test_replanning_beats_not_replanning_against_an_unknown_jammer():
    scenario = read_scenario(EXAMPLE)
    plan = make_plan(scenario)
    passive = scenario.replace(replanning={})
    contacts = [[simulate(each, plan, seed=s).summary["contacts"] for s in range(12)] for each in (scenario, passive)]
    assert stats.ttest_rel(*contacts).confidence_interval().low > 0


@pytest.mark.parametrize("scenario", [unit_disk(nodes=30, agents=5), open_area(agents=4, horizon=10)])
def test_delayed_agents_that_replan_break_no_rule_but_arriving(scenario):
    scenario = scenario.replace(noise={"delay": 0.2}, replanning={"period": 3, "iterations": 5})
    mission = Mission(scenario, make_plan(scenario, "shortest-path"), seed=3)
    mission.run_model()
    run = mission.result()
    done = np.array([mission.motion.route(agent) for agent in range(len(scenario.agents))])
    assert np.array_equal(scenario.world.space.positions(done), run.positions.swapaxes(0, 1))
    late = [f"{run.ids[agent]} does not end at its destination" for agent in np.flatnonzero(run.lateness)]
    assert list(find_faults(scenario.world, done)) == late
    assert run.summary["contacts"] > run.summary["planned_contacts"]


def test_a_trace_cannot_replan():
    trace = {"model": "random-walk", "area": [0, 0, 9, 9]}
    with pytest.raises(InputError, match="nothing to plan again"):
        Scenario(horizon=3, radio={"range": 1}, trace=trace, replanning={"period": 1})
