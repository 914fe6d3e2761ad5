from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import manetlab
from manetlab.analysis.plots.plan import plot_plan
from tests.sim.builders import line, moving


def test_the_picture_has_the_routes_the_no_go_polygons_and_only_the_known_jammers():
    tracks = [[(0, 0), (10, 0), (10, 10)], [(5, 5), (5, 5), (0, 9)]]
    corners = [[50, 50], [60, 50], [60, 60]]
    jammers = [{"position": [30, 0], "power": 4}, {"position": [-30, 0], "known": False}]
    scenario, plan = moving(tracks, {"jam_threshold": 0.01}, jammers=jammers, no_go=[{"polygon": corners}])

    ax = Figure().add_subplot()
    assert plot_plan(scenario, plan, ax) is ax

    polygons, routes, *_ = ax.collections
    np.testing.assert_array_equal(routes.get_segments(), tracks)
    np.testing.assert_array_equal(polygons.get_paths()[0].vertices[:3], corners)
    circles = [(patch.center, patch.radius) for patch in ax.patches if hasattr(patch, "radius")]
    assert circles == [((30, 0), pytest.approx(20))]


def test_a_plan_for_other_agents_is_refused():
    scenario, _ = line(3, 4)
    _, plan = line(2, 4)
    with pytest.raises(manetlab.InputError, match="no route for a2"):
        plot_plan(scenario, plan)


def test_the_command_draws_a_plan_on_streets(command):
    manetlab.write_scenario(manetlab.town(blocks=3, agents=3), "town.toml")
    command("plan town.toml --planner shortest-path --plot routes.svg")
    assert "Routes of 3 agents" in Path("routes.svg").read_text()
