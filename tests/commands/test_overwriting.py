"""No output replaces a file that the same command reads, or another of its outputs."""

import json
import shutil
from pathlib import Path

import pytest

import manetlab
from manetlab.analysis.folder import saved_files
from tests.sim.builders import line

STUDY = Path(__file__).parents[1] / "samples/study-1"
STREET = "LINESTRING (0 0, 100 0, 200 0)"
WALK = "id,t,x,y\na,0,0,0\na,3,30,0\nb,0,30,0\nb,3,0,0\n"
PLACES = "id,x,y\na,0,0\nb,5,0\nc,0,5\n"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def write_scenario(path, **keys):
    write(path, json.dumps({"version": 1, "horizon": 4, "radio": {"range": 20}} | keys))


def on_streets(file):
    agents = [{"id": "a", "source": [0, 0]}, {"id": "b", "source": [200, 0]}]
    return {"map": {"file": file, "stride": 100}, "agents": agents}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def refused(command, tmp_path):
    """Run a command that must be refused and change nothing, and return its message."""

    def run(words):
        before = contents(tmp_path)
        message = command(words, code=2).err
        assert contents(tmp_path) == before
        return message

    return run


@pytest.fixture
def mission(tmp_path):
    """line.toml, with a plan in given.json and a run in out/."""
    scenario, plan = line(3, 4)
    manetlab.write_scenario(scenario, tmp_path / "line.toml")
    plan.save(tmp_path / "given.json")
    manetlab.simulate(scenario, plan).save(tmp_path / "out")
    return scenario


@pytest.mark.parametrize("spelling", ["road.wkt", "./maps/../road.wkt", "link.json", "hard.json", "here/road.wkt"])
def test_a_map_is_spared_however_it_is_named(refused, spelling):
    write("road.wkt", STREET)
    write_scenario("s.json", **on_streets("road.wkt"))
    Path("link.json").symlink_to("road.wkt")
    Path("hard.json").hardlink_to("road.wkt")
    Path("here").symlink_to(".")

    message = refused(f"plan s.json -o {spelling}")
    assert "also the input" in message
    assert "road.wkt" in message


@pytest.mark.parametrize(
    ("trace", "output"),
    [
        ({"file": ["walk.csv", "c.csv"]}, "c.csv"),
        ({"file": "walk.movements"}, "walk.params"),
        ({"model": "streets", "count": 2, "map": {"file": "road.wkt"}}, "road.wkt"),
    ],
)
def test_every_file_of_a_trace_is_spared(refused, trace, output):
    write("walk.csv", WALK)
    write("c.csv", "id,t,x,y\nc,0,0,9\nc,3,30,9\n")
    write("walk.movements", "0 0 0 3 30 0\n0 30 0 3 0 0\n")
    write("walk.params", "model=RandomWaypoint\n")
    write("road.wkt", STREET)
    write_scenario("s.json", trace=trace)
    assert f"{output}: this is also the input" in refused(f"plan s.json -o {output}")


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("plan line.toml --start given.json -o given.json", "given.json"),
        ("run line.toml --schedule out/summary.json -o out", "out/summary.json"),
        ("run walk.json -o data", "data/steps.csv"),
        ("run data/plan.json -o data", "data/plan.json"),
        ("stress data/plan.json --remove 1 -o .", "intact/plan.json"),
        ("stress line.toml --remove 1 --plan test/replanned/plan.json -o test", "test/replanned/plan.json"),
        ("stress line.toml --remove 1 --plan test/stress.json -o test", "test/stress.json"),
        ("export out --format geojson -o out/plan.json", "out/plan.json"),
        ("export out --format one -o out/steps.csv", "out/steps.csv"),
        ("replay data out -o film.html", "film.html"),
    ],
)
def test_a_missions_inputs_are_spared(refused, mission, words, file):
    write("out/summary.json", '{"version": 1, "slots": [["a0"], ["a1"]]}')
    write("data/steps.csv", WALK)
    write_scenario("walk.json", trace={"file": "data/steps.csv"})
    manetlab.write_scenario(mission, "data/plan.json")
    for copy in ("test/replanned/plan.json", "test/stress.json"):
        write(copy, Path("given.json").read_text())
    Path("film.html").symlink_to("out/run.npz")
    Path("intact").symlink_to("data")

    assert f"{file}: this is also the input" in refused(words)


@pytest.mark.parametrize(("study", "file"), [("data/summary.csv", "data/summary.csv"), ("s.json", "data/report.html")])
def test_a_studys_inputs_are_spared(refused, mission, study, file):
    write("data/summary.csv", 'version = 1\nscenario = "../line.toml"\n')
    write("s.json", '{"version": 1, "scenario": "data/report.html"}')
    shutil.copy("line.toml", "data/report.html")
    assert f"{file}: the study reads this file" in refused(f"study {study} -o data")


@pytest.mark.parametrize(
    "words",
    [
        "solve schedule input.svg --range 9 -o input.svg",
        "solve critical-nodes input.svg --range 9 --remove 1 --plot input.svg",
        "solve backbone other.csv --range 9 --inviable input.svg -o input.svg",
        "solve power input.svg -o input.svg",
        "solve power --costs input.svg -o input.svg",
        "solve jam-nodes other.csv --sites input.svg --level 1 -o input.svg",
        "solve jam-area --polygon input.svg --level 1 -o input.svg",
    ],
)
def test_a_solvers_inputs_are_spared(refused, words):
    write("input.svg", PLACES)
    write("other.csv", PLACES)
    assert "input.svg: this is also the input" in refused(words)


@pytest.mark.parametrize(
    "words",
    [
        "solve power places.csv -o both.svg --plot new/../both.svg",
        "plan line.toml -o both.svg --plot both.svg",
        "generate backbone --inviable 0.1 -o sites.json",
    ],
)
def test_two_outputs_may_not_be_one_file(refused, mission, words):
    write("places.csv", PLACES)
    Path("sites.inviable.json").symlink_to("sites.json")
    assert "also the output" in refused(words)


@pytest.mark.parametrize(
    ("words", "own_plan"),
    [("run line.toml", "out/plan.json"), ("stress line.toml --remove 1 --iterations 1", "out/intact/plan.json")],
)
def test_a_folders_own_plan_runs_into_it_again_and_stays_as_it_was(command, mission, words, own_plan):
    routes = dict(manetlab.read_plan("given.json").routes)
    by_hand = json.dumps({"version": 1, "remark": "mine", "routes": routes}, indent=2)
    write(own_plan, by_hand)

    command(f"{words} --plan {own_plan} --seed 5 -o out")
    assert Path(own_plan).read_text() == by_hand
    assert manetlab.read_run(Path(own_plan).parent).seed == 5


def test_a_folders_own_plan_for_another_scenario_is_not_replaced(refused, mission):
    manetlab.plan(mission, "shortest-path").save("out/plan.json")
    manetlab.write_scenario(mission.replace(radio={"range": 25}), "wider.toml")
    assert "planned for another scenario" in refused("run wider.toml --plan out/plan.json -o out")


def test_a_bound_of_unknown_origin_does_not_become_the_new_runs(refused, mission):
    routes = dict(manetlab.read_plan("given.json").routes)
    write("out/plan.json", json.dumps({"version": 1, "objective": 3, "bound": 3, "optimal": True, "routes": routes}))
    assert "which scenario its bound is for" in refused("run line.toml --plan out/plan.json -o out")


@pytest.mark.parametrize("words", ["run line.toml", "stress line.toml --remove 1", "demo", "rerun study 0"])
def test_no_run_goes_among_a_studys_results(refused, mission, words):
    shutil.copytree(STUDY, "study")
    assert "study: this is a study's folder" in refused(f"{words} -o study")
    assert "belongs to the study" in refused(f"{words} -o study/runs.parquet/mine")


def test_save_run_tells_a_study_from_a_folder_with_a_record_of_the_users_own(mission, tmp_path):
    run = manetlab.read_run(tmp_path / "out")
    study = shutil.copytree(STUDY, tmp_path / "study", ignore=shutil.ignore_patterns("runs.parquet"))
    with pytest.raises(manetlab.InputError, match="a study's folder"):
        manetlab.save_run(run, study)

    write(tmp_path / "mine/record.json", '{"laps": 3}')
    for folder in (tmp_path / "mine", study / "run-7"):
        manetlab.save_run(run, folder)
        assert (folder / "replay.html").exists()


def test_the_files_that_are_checked_are_those_that_are_saved(mission, tmp_path):
    manetlab.save_run(manetlab.read_run(tmp_path / "out"), tmp_path / "new")
    assert set(saved_files(tmp_path / "new")) == set((tmp_path / "new").iterdir())
