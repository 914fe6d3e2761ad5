"""A study of a scenario with a map, an ASCII grid and its .prj."""

import shutil
from pathlib import Path

import pytest

import manetlab
from manetlab.analysis.study.inputs import with_companions

HAMLET = Path(__file__).parents[1] / "samples/hamlet"
STUDY = """version = 1
scenario = "hamlet.toml"
replications = 2
[vary]
"radio.excess_db" = [15, 45]
"ground.buildings" = [true, false]
"""


def test_a_study_varies_the_budget_and_keeps_its_ground(tmp_path):
    files = shutil.copytree(HAMLET, tmp_path / "files")
    (files / "study.toml").write_text(STUDY)
    runs = manetlab.run_study(files / "study.toml", tmp_path / "out", workers=1)

    contacts = runs.groupby("radio.excess_db")["contacts"]
    assert contacts.min()[15] > contacts.max()[45]

    prj = files / "hamlet.prj"
    prj.write_text(prj.read_text() + "\n")
    with pytest.raises(manetlab.InputError, match="another folder"):
        manetlab.run_study(files / "study.toml", tmp_path / "out", workers=1)

    shutil.rmtree(files)
    assert manetlab.rerun(tmp_path / "out", 0).summary["contacts"] == runs["contacts"][0]


def test_only_a_grid_takes_its_prj_along():
    assert [path.name for path in with_companions(HAMLET / "hamlet.asc")] == ["hamlet.asc", "hamlet.prj"]
    assert [path.name for path in with_companions(HAMLET / "hamlet.osm")] == ["hamlet.osm"]
