"""Why links are missing, and the films, plots and dashboard of a run under a link budget."""

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from manetlab.analysis.plots.plan import plot_plan
from manetlab.analysis.plots.run import plot_contacts
from manetlab.analysis.replay import excerpt, page_ground
from manetlab.analysis.replay.excerpt import Excerpt
from manetlab.analysis.replay.film import Film
from manetlab.analysis.replay.margins import Cause
from manetlab.analysis.replay.replay import Replay, save_replay
from manetlab.analysis.replay.scenery import pixel_middles, scenery_of
from manetlab.analysis.replay.zones import DEPTH_DB, Zones
from manetlab.scenarios.core.errors import InputError
from tests.commands.conftest import command  # noqa: F401 (a fixture)
from tests.replay.valley import (
    BOX,
    CREDIT,
    PLACES,
    RADIO,
    START,
    on_valley_ground,
    standing,
    valley_run,
    valley_scenario,
)


@pytest.fixture(scope="module")
def run():
    return valley_run(start_time=START, step_seconds=60)


def texts(figure):
    return {text.get_text().replace("\N{MINUS SIGN}", "-") for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, Cause.JAMMING),
        ({"noise": {"fading_db": 20}, "radio": RADIO | {"margin_db": 5}}, Cause.FADING),
        ({"noise": {"failure": 0.5}}, Cause.DEAD),
        ({"radio": RADIO | {"range": 150}}, Cause.CAP),
    ],
)
def test_verdicts_agree_with_the_links_of_the_run(keys, cause):
    run = valley_run(horizon=6, **keys)
    seen = set()
    for step in range(run.horizon):
        shown = Excerpt(run, "").frame(step).budget
        pairs, causes, _ = verdicts = shown.verdicts
        margins = dict(zip(map(tuple, pairs[causes == Cause.NONE]), verdicts.margins[causes == Cause.NONE]))
        assert margins == dict(zip(map(tuple, run.links(step)), np.floor(run.spare_db(step))))
        np.testing.assert_array_equal(shown.margins, np.floor(run.spare_db(step)))
        assert all(db < 0 for each, db in zip(causes, verdicts.margins) if each and Cause(each).has_margin)
        seen |= set(causes)
    assert cause in seen


@pytest.mark.parametrize("step", [0, 1])
def test_whoever_stands_in_a_zone_is_linked_or_jammed(run, step):
    zones = Zones(run.channel.budget, run.channel.radio, BOX)
    fan = zones.fan(48)
    reach = zones.reach(run, 0, step, fan)[:, 1:].ravel()
    points = (PLACES["base"] + fan.offsets)[:, 1:].reshape(-1, 2)
    on_map = ((points > 50) & (points < 1950)).all(axis=1)
    probed = valley_run(places={str(n): xy for n, xy in enumerate([PLACES["base"], *points[on_map].tolist()])})

    links = probed.links(step)
    own = links[:, 0] == 0
    assert 0 < own.sum() < on_map.sum()
    np.testing.assert_array_equal(np.flatnonzero(reach[on_map] >= 0) + 1, links[own, 1])
    np.testing.assert_allclose(reach[on_map][links[own, 1] - 1], probed.spare_db(step)[own].clip(max=DEPTH_DB))
    harm = zones.jammed(points[None, on_map], run.jammer_positions[step], run.jammer_powers[step])
    np.testing.assert_array_equal(harm[0] > 0, probed.jammed[step, 1:])


def test_a_frame_of_a_film_has_margins_causes_the_time_a_scale_and_the_credit(run):
    film = Film([Excerpt(run, "valley", follow="base")])
    film.show(0)
    shown = texts(film.figure)
    assert {f"{int(run.spare_db(0)[0]):+} dB", "tunnel", "step 0 · 2026-06-20 23:59", "200 m", CREDIT} <= shown
    assert {"hill", "buildings", "distance"} <= {text.split(" -")[0] for text in shown if text.endswith(" dB")}
    film.show(1)
    assert any(text.startswith("jamming -") for text in texts(film.figure) - shown)


def test_a_gif_keeps_the_colours_of_the_ground(tmp_path):
    run = valley_run(horizon=1, jammers=[{"position": [300, 300], "power_dbm": -10}])
    save_replay(run, tmp_path / "run.gif", follow="base")
    [original] = Film([Excerpt(run, "given", follow="base")]).pictures(10, None)
    with Image.open(tmp_path / "run.gif") as gif:
        errors = np.abs(np.asarray(gif.convert("RGB"), int) - np.asarray(original)).max(axis=-1)
    assert (errors > 8).mean() < 0.03


def test_the_command_follows_an_agent_of_a_saved_run(run, command, tmp_path):  # noqa: F811
    run.save(tmp_path / "out")
    command("replay out -o far.html --follow far")
    assert '"followed":"far"' in (tmp_path / "far.html").read_text("utf-8")
    assert "nobody" in command("replay out -o nobody.png --follow nobody", code=2).err
    assert not (tmp_path / "nobody.png").exists()


def test_a_lone_agent_has_a_page_and_a_frame():
    lone = valley_run(places={"base": PLACES["base"]}, jammers=[])
    assert '"explained":1' in Replay(lone).html
    assert Film([Excerpt(lone, "", follow="base")]).show(0)
    with pytest.raises(InputError, match="base"):
        Replay(lone, follow="bass")


def test_a_large_team_is_explained_in_part_and_the_page_says_so(run, monkeypatch):
    monkeypatch.setattr(excerpt, "_MOST_EXPLAINED", 3)
    monkeypatch.setattr(page_ground, "_MOST_REACHING", 2)
    page = Replay(run, follow="far").html
    assert "among the first 3 agents, the reach of only 3 agents" in page
    assert '"reaching":[0,1,4]' in page


def test_nothing_is_shaded_beyond_any_edge_of_the_elevation(run):
    wider = (-500, -500, 2500, 2500)
    light = scenery_of(run.channel.budget.ground, wider).light
    points = pixel_middles(wider, light.shape)
    np.testing.assert_array_equal(np.isnan(light), (np.abs(points - 1000) > 1000).any(axis=-1))


def test_a_plan_is_drawn_over_its_ground():
    scenario = valley_scenario(jammers=[{"position": [1000, 760], "power_dbm": 10}])
    with on_valley_ground():
        ax = plot_plan(scenario, standing(scenario))
    assert {"building", "bridge", "tunnel", "jammed", "metres east", "200 m", CREDIT} <= texts(ax.figure)
    [relief] = ax.images
    light = relief.get_array()
    across = np.linspace(*relief.get_extent()[:2], light.shape[1])
    west, plain, east = np.interp([1260, 500, 1340], across, light[len(light) // 2])
    assert west > plain > east  # the sun is in the north-west


def test_charts_show_the_time_of_day(run):
    axis = plot_contacts(run).xaxis
    assert (axis.get_major_formatter()(1), axis.get_label_text()) == ("1\n00:00", "step, and time from 2026-06-20")
