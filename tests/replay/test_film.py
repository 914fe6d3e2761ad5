import sys

import numpy as np
import pytest
from PIL import Image

from manetlab.analysis.replay import excerpt
from manetlab.analysis.replay.map_view import plot_step
from manetlab.analysis.replay.replay import Replay, save_replay
from manetlab.scenarios.core.errors import InputError
from tests.analysis.runs import HOSTILE, acted_out, courier_run


def jammed_ground(picture):
    maps = np.asarray(picture.convert("RGB"), int)[picture.height // 8 : picture.height // 2]
    return int((np.abs(maps - (245, 228, 212)).max(-1) < 10).sum())


def test_a_gif_shows_each_step_in_turn(tmp_path):
    save_replay({HOSTILE: courier_run(HOSTILE)}, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        jammed = [number for number in range(gif.n_frames) if gif.seek(number) or jammed_ground(gif) > 500]
        assert (gif.n_frames, jammed) == (11, [5, 6])  # two pictures a step, and the jammer is on at step 3


def test_a_short_run_beside_a_long_one_costs_it_no_pictures(tmp_path):
    short = acted_out({"a": [0, 40]}, step_seconds=10)
    save_replay([courier_run(), short], tmp_path / "both.gif")
    with Image.open(tmp_path / "both.gif") as gif:
        assert gif.n_frames == 11


def test_a_thinned_run_has_a_picture_for_each_step_that_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_STEPS", 3)
    monkeypatch.setattr(excerpt, "_FEWEST_STEPS", 3)
    save_replay(courier_run(), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 4  # every second step, and the last


def test_a_radio_that_stands_still_with_no_range_has_ground_around_it():
    run = acted_out({"a": [50, 50]}, radio={"range": 10, "power_control": "biconnected"})
    assert not run.ranges.any()
    assert plot_step(run, 0).get_xlim() == pytest.approx((40, 60), abs=1)
    assert '"ids":["a"]' in Replay(run).html


def test_an_mp4_can_be_decoded(tmp_path):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    save_replay(acted_out({"a": [0, 40], "b": [100, 50]}), tmp_path / "run.mp4")
    about, *pictures = ffmpeg.read_frames(str(tmp_path / "run.mp4"))
    assert (about["codec"], about["size"][0], len(pictures)) == ("h264", 640, 6)
    assert pictures[0] != pictures[-1]


def test_without_the_video_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(InputError, match='extra "video"'):
        save_replay(courier_run(), tmp_path / "run.mp4")


def test_the_command_draws_two_saved_runs_side_by_side(cli, tmp_path):
    courier_run().save(tmp_path / "jammed run")
    courier_run(jammers=[]).save(tmp_path / "free")
    cli("replay", "free", "jammed run", "--step", 3, "-o", "both.png")
    with Image.open(tmp_path / "both.png") as both:
        left, right = (both.crop((x, 0, x + both.width // 2, both.height)) for x in (0, both.width // 2))
    assert jammed_ground(left) < 500 < jammed_ground(right)
    assert "no run here" in cli.error("replay", ".", "-o", "none.html")


@pytest.mark.parametrize(
    ("count", "name", "step", "message"),
    [
        (1, "run.avi", None, "must end in one of"),
        (1, "run.png", 6, "steps 0 to 5"),
        (1, "run.gif", 2, r"only a \.png"),
        (3, "run.html", None, "or two side by side, not 3"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, count, name, step, message):
    with pytest.raises(InputError, match=message):
        save_replay([courier_run()] * count, tmp_path / name, step=step)
    assert not list(tmp_path.iterdir())
