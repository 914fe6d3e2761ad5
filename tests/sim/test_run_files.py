import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.files import read_scenario
from manetlab.sim.channel.air import FATES
from manetlab.sim.results.run import read_run
from manetlab.sim.simulate import simulate
from tests.mutations import mutations, survives
from tests.sim.builders import line, wandering

SAMPLE = Path(__file__).parents[1] / "samples" / "run-1"
BUSY = {
    "radio": {"range": 14, "jam_threshold": 0.05, "power_control": "biconnected"},
    "jammers": [{"position": [0, 0], "chase": True, "speed": 3}],
    "noise": {"delay": 0.2, "failure": 0.02, "fading_db": 4},
    "tdma": {"mode": "aloha", "slots": 70, "chance": 0.1},
}


def assert_rebuilds_its_counts(run):
    for step, row in run.steps.iterrows():
        assert len(run.links(step)) == row["contacts"]
        assert np.bincount(run.attempts(step)["fate"], minlength=4).tolist() == [row[fate] for fate in FATES]
        assert len(run.collisions(step)) == row["direct"] + row["hidden"]


@pytest.mark.parametrize("keys", [{}, BUSY, BUSY | {"traffic": [{"destination": "a0"}]}])
def test_a_saved_run_rebuilds_every_step_from_its_folder_alone(tmp_path, keys):
    run = simulate(*wandering(1, **keys), seed=5)
    run.save(tmp_path / "é out")
    read = read_run(tmp_path / "é out")
    assert_rebuilds_its_counts(read)
    assert read.to_dict() == run.to_dict()
    assert run.to_dict() == json.loads((tmp_path / "é out/summary.json").read_text())
    assert np.array_equal(read.links(7), run.links(7))
    pd.testing.assert_frame_equal(read.packets, run.packets)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "é out/steps.csv"), run.steps)


def test_the_first_version_still_opens():
    run = read_run(SAMPLE)
    assert run.summary["contacts"] > 0
    assert_rebuilds_its_counts(run)


def test_a_run_cannot_be_changed():
    run = simulate(*line(2, 2))
    for array in (run.positions, run.counts["contacts"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(TypeError):
        run.summary["contacts"] = 0
    with pytest.raises(InputError, match="no step 2"):
        run.links(2)


def test_a_folder_without_a_run_and_a_newer_run_are_refused(tmp_path):
    with pytest.raises(InputError, match="no run here"):
        read_run(tmp_path)
    shutil.copy(SAMPLE / "plan.json", tmp_path)
    np.savez(tmp_path / "run.npz", header=np.frombuffer(b'{"version": 99}', np.uint8))
    with pytest.raises(InputError, match="upgrade"):
        read_run(tmp_path)


@given(data=st.data())
def test_a_damaged_run_gives_a_result_or_a_message(tmp_path, data):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    path = tmp_path / data.draw(st.sampled_from(["run.npz", "plan.json"]))
    survives(lambda _: read_run(tmp_path).attempts(0), path, data.draw(mutations(path.read_bytes())))


EVERY_KEY = b"""version = 1
horizon = 5
map.area = [0, 0, 30, 30]
agents = [{id = "a", source = [0, 0], speed = 5}, {id = "b", source = [9, 0], destination = [9, 9], speed = 5}]
jammers = [{position = [20, 20], chase = true, speed = 4}]
radio = {range = 12, jam_threshold = 0.02, channel = "sinr", exponent = 3, capture_db = 4, noise = 0.1, queue = 2}
tdma = {mode = "aloha", slots = 4, chance = 0.5, period = 2, delay = 1}
noise = {delay = 0.1, failure = 0.1, fading_db = 3, position_error = 1}
energy = {send = 2, receive = 1, idle = 0.5, battery = 9}
traffic = [{source = "a", destination = "b", rate = 2, arrivals = "poisson", start = 1, stop = 4, lifetime = 2}]
planner.name = "shortest-path"
"""


@given(data=mutations(EVERY_KEY))
def test_a_damaged_scenario_gives_a_run_or_a_message(tmp_path, data):
    survives(lambda path: simulate(read_scenario(path)).save(tmp_path / "out"), tmp_path / "scenario.toml", data)
