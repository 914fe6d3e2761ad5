"""`manetlab link`, `coverage` and `calibrate`, and the files that they save."""

import json
import shutil
import tomllib

import pytest

from tests.radio.places import HAMLET, RADIO, SAMPLES, rounded, sample, tunnel, written


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(HAMLET.parent, tmp_path, dirs_exist_ok=True)
    shutil.copy(SAMPLES / "radio-1.toml", tmp_path / "hamlet-radio.toml")
    shutil.copy(SAMPLES / "range-test.csv", tmp_path / "walk.csv")
    shutil.copytree(HAMLET.parent, tmp_path / "hamlet")
    written(tmp_path, RADIO)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("link hamlet-radio.toml 1.502,42.505 1.51,42.509 --to-height 6m", "link-v1.json"),
        ("coverage hamlet-radio.toml 1.51,42.505 --radius 0.4km --cell 50", "coverage-v1.json"),
        ("calibrate hamlet-radio.toml walk.csv --from 1.51,42.509 --from-height 6", "calibration-v1.json"),
    ],
)
def test_the_version_1_samples_still_open_and_give_their_answers(command, line, name):
    answer = rounded(json.loads(command(f"{line} --json").out))
    assert answer.items() >= sample(name).items()


def test_link_prints_saves_and_draws(command, tmp_path):
    printed = command("link hamlet.toml walker mast -o link.json --plot link.svg").out
    saved = json.loads((tmp_path / "link.json").read_text())
    [received] = (line.split()[-2:] for line in printed.splitlines() if "= received" in line)

    assert received == [f"{way['received_dbm']:.2f}" for way in saved["directions"]]
    assert "B: mast, antenna 6.0 m above ground" in printed
    assert (tmp_path / "link.svg").read_text().startswith("<?xml")


def test_link_says_which_end_is_in_a_tunnel(command, tmp_path):
    tunnel(tmp_path)
    printed = command("link radio.toml 1 3").out

    assert "A: 1, antenna 1.5 m above ground" in printed
    assert "B: 3, antenna 1.5 m up in a tunnel" in printed


def test_no_link_is_no_error(command):
    assert "No link" in command("link radio.toml 1,42 2,42").out


@pytest.mark.parametrize("places", ["-122.3,0.01 -122.31,-.5e-1", "-122.3, 0.01 (-122.31, -0.05)"])
def test_places_may_be_negative_or_have_a_space(command, places):
    ends = json.loads(command(f"link radio.toml {places} --json").out)["ends"]
    assert [end["position"] for end in ends] == [[-122.3, 0.01], [-122.31, -0.05]]


def test_coverage_writes_a_grid_with_its_projection(command, tmp_path):
    printed = command("coverage hamlet.toml mast --cell 100 --height 9 --to-height 2 -o reach.asc").out

    assert "Antennas at 9 m and 2 m; 14 by 5 cells of 100 m" in printed
    assert (tmp_path / "reach.asc").read_text().startswith("ncols 14\nnrows 5\n")
    assert "Azimuthal" in (tmp_path / "reach.prj").read_text()


def test_calibrate_prints_keys_to_paste(command):
    line = "calibrate hamlet.toml walk.csv --from mast --reliability 0.99"
    printed, fit = command(line).out, json.loads(command(f"{line} --json").out)

    assert tomllib.loads(printed[printed.index("[radio]") :]) == {
        "radio": {"excess_db": fit["excess_db"], "margin_db": fit["margin_db"]},
        "noise": {"fading_db": fit["spread_db"]},
    }
    assert fit["margin_db"] == pytest.approx(2.326 * fit["spread_db"], abs=0.2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("link nowhere.toml 1,2 3,4", "nowhere.toml: no such file"),
        ("link hamlet.toml walker mast -o hamlet.toml", "hamlet.toml"),
        ("link hamlet.toml walker mast --plot link.doc", "link.doc"),
        ("link hamlet.toml walker mast --step -1", "step must be"),
        ("coverage hamlet.toml mast -o reach.png", "for a picture, use --plot"),
        ("coverage hamlet.toml mast -o hamlet.asc", "hamlet.asc"),
        ("calibrate walk.csv", "takes two files"),
        ("calibrate radio.toml", "takes two files"),
        ("calibrate hamlet.toml walk.csv --from mast -o walk.csv", "walk.csv"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(command, tmp_path, line, message):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.glob("*.*")}

    before = contents()
    [error] = command(line, code=2).err.splitlines()

    assert message in error
    assert contents() == before
