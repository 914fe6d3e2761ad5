"""Studies with real workers: the same rows whatever happens, and nothing lost or mixed."""

import json
import resource
import signal
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

from manetlab.analysis.study.intervals import estimate
from manetlab.analysis.study.locks import locked
from manetlab.analysis.study.rerun import rerun
from manetlab.analysis.study.run import run_study
from manetlab.analysis.study.study import Study
from manetlab.analysis.study.summary import summarise
from manetlab.planners.routing.plan import read_plan
from manetlab.planners.routing.solve import plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.files import read_scenario
from manetlab.sim.results.run import read_run
from manetlab.sim.simulate import simulate
from tests.study.builders import (
    STUDY,
    contents,
    inject_faults,
    parts,
    remove_faults,
    rows,
    started,
    wait_for,
    write_study,
)

ROOT = Path(__file__).parents[2]


def test_a_row_is_the_simulation_with_that_seed(reference):
    runs = reference.runs
    assert runs["run"].tolist() == list(range(240))
    assert (runs.groupby("replication")["seed"].nunique() == 1).all()
    assert runs["seed"].nunique() == 60
    assert runs["error"].isna().all()
    assert len(list((reference.folder / "plans").iterdir())) == 2  # delays do not change the plan
    base = read_scenario(reference.folder.parent / "mission.toml")
    for row in runs.iloc[::37].to_dict("records"):
        scenario = base.replace(radio={"range": row["radio.range"]}, noise={"delay": row["noise.delay"]})
        summary = dict(simulate(scenario, plan(scenario), seed=row["seed"]).summary)
        del summary["seconds"]
        assert {name: row[name] for name in summary} == summary


def test_the_summary_file_is_the_summary_of_the_rows(reference):
    assert_frame_equal(pd.read_csv(reference.folder / "summary.csv"), summarise(reference.runs))


def test_two_workers_give_the_same_rows(reference, tmp_path):
    assert_frame_equal(run_study(write_study(tmp_path), workers=2), reference.runs, check_exact=True)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="the limit that stands in for a full disk needs Linux")
def test_a_study_outlives_a_kill_an_interrupt_and_a_full_disk(reference, cli, tmp_path, monkeypatch):
    words = ["study", write_study(tmp_path), "-o", "out", "--workers", "2"]
    out = tmp_path / "out"
    inject_faults(monkeypatch, tmp_path, pause=0.1)

    def stopped_by(mishap):
        before = len(parts(out))
        with started(cli.path, *words, cwd=tmp_path, stderr=subprocess.PIPE) as study:
            wait_for(lambda: len(parts(out)) > before or study.poll() is not None)
            workers = psutil.Process(study.pid).children()
            mishap(study)
            message = study.stderr.read()  # ends only once the workers, which share the pipe, have gone too
            study.wait()
        assert len(workers) == 2
        assert "Traceback" not in message
        assert rows(out)["run"].is_unique and len(rows(out)) < 240
        assert sorted((out / "runs.parquet").iterdir()) == parts(out)
        return study.returncode, message

    assert stopped_by(lambda study: study.kill())[0] == -signal.SIGKILL
    code, message = stopped_by(lambda study: study.send_signal(signal.SIGINT))
    assert code == 130 and "same command" in message
    code, message = stopped_by(lambda study: resource.prlimit(study.pid, resource.RLIMIT_FSIZE, (500, 500)))
    assert code == 2 and "cannot write" in message
    remove_faults(tmp_path)
    assert cli.json(*words) == {"version": 1, "variants": 4, "replications": 60, "runs": 240, "failed": 0}
    assert_frame_equal(rows(out), reference.runs, check_exact=True)
    assert (out / "summary.csv").read_bytes() == (reference.folder / "summary.csv").read_bytes()


def test_failures_are_recorded_and_can_be_rerun(reference, cli, tmp_path, monkeypatch):
    study = write_study(tmp_path, STUDY.replace("= 60", "= 12").replace("[0.1, 0.3]", "[0.1]"))
    expected = reference.runs.query("replication < 12 and `noise.delay` == 0.1").reset_index(drop=True)
    expected["run"] = expected.index
    inject_faults(monkeypatch, tmp_path, raises=expected["seed"][4], dies=expected["seed"][18])
    done = cli("study", study, "-o", "out", "--workers", 1)
    assert "3 of 24 runs failed" in done.stderr and "manetlab rerun out 4" in done.stdout
    runs = rows(tmp_path / "out")
    errors = runs["error"].dropna()
    assert errors.index.tolist() == [4, 5, 18]
    assert errors[4].startswith("ZeroDivisionError") and "worker died" in errors[18]
    assert runs["seed"].equals(expected["seed"])
    assert_frame_equal(runs.drop(errors.index), expected.drop(errors.index), check_dtype=False)
    assert f"18 (seed {runs['seed'][18]})" in (tmp_path / "out/incidents.log").read_text()
    assert "&lt;b&gt;on cue" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    again = subprocess.run([cli.path, "rerun", "out", "4"], cwd=tmp_path, capture_output=True, text=True)
    assert "ZeroDivisionError" in again.stderr and "up to step 3" in again.stderr
    assert read_run(tmp_path / "out/run-4").horizon == 3

    remove_faults(tmp_path)
    with pytest.warns(UserWarning, match="workers died"):
        assert_frame_equal(run_study(study, tmp_path / "out", workers=1, retry_failed=True), expected)


def test_a_rerun_needs_only_the_folder(reference, finished, cli):
    for name in ("streets.wkt", "mission.toml", "study.toml"):
        (finished.parent / name).unlink()
    answer = cli.json("rerun", "out", 123, "-o", "again")
    for name in ("seed", "contacts", "delivered"):
        assert answer[name] == reference.runs[name][123]
    assert (finished.parent / "again/replay.html").exists()
    with pytest.raises(InputError, match="runs 0 to 239"):
        rerun(finished, 240)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.toml", "seed = 7", "seed = 8", "differs in seed"),
        ("study.toml", "0.1, 0.3", "0.3, 0.1", "differs in vary"),
        ("study.toml", "[vary]", "set.noise.failure = 0.1\n[vary]", "differs in set"),
        ("study.toml", "= 60", "= 59", "holds 60 replications"),
        ("mission.toml", "horizon = 8", "horizon = 9", "differs in horizon"),
        ("streets.wkt", "1000 1000, 2000", "1000 1001, 2000", "differs in map"),
    ],
)
def test_a_changed_study_is_refused(finished, file, old, new, message):
    before = contents(finished)
    path = finished.parent / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        run_study(finished.parent / "study.toml", finished)
    assert contents(finished) == before


def test_more_replications_keep_the_old_and_a_damaged_part_is_made_again(reference, finished):
    study = write_study(finished.parent, "# reworded\n" + STUDY.replace("= 60", "= 62"))
    damaged = parts(finished)[0]
    damaged.write_bytes(damaged.read_bytes()[:100])
    record = json.loads((finished / "record.json").read_text())
    record["libraries"][0]["numpy"] = "1.0"
    (finished / "record.json").write_text(json.dumps(record))
    with pytest.warns(UserWarning, match="damaged"), pytest.warns(UserWarning, match="other versions of numpy"):
        runs = run_study(study, finished, workers=1)
    assert runs["run"].tolist() == list(range(248))
    assert_frame_equal(runs[:240], reference.runs)


def test_a_folder_in_use_or_of_something_else_is_refused(tmp_path):
    study = write_study(tmp_path)
    with locked(tmp_path / "out"), pytest.raises(InputError, match="is running"):
        run_study(study, tmp_path / "out")
    (tmp_path / "out/summary.csv").write_text("mine")
    with pytest.raises(InputError, match="but no study"):
        run_study(study, tmp_path / "out")
    with pytest.raises(InputError, match="either workers or a scheduler"):
        run_study(study, workers=1, scheduler="tcp://127.0.0.1:1")
    with pytest.raises(InputError, match="workers must be"):
        run_study(study, workers=0)


def test_a_generator_replicates_until_the_intervals_are_narrow(tmp_path):
    study = Study(
        generator={"name": "unit-disk", "nodes": 12, "agents": 4, "horizon": 5, "reach": 50, "range": 40},
        set={"planner": {"name": "shortest-path", "time_limit": 5}},
        vary={"traffic": [[], [{"source": "unit-1", "destination": "unit-2"}]]},
        replications=10,
        until={"half_width": 2.0},
    )
    with pytest.warns(UserWarning, match="cannot be reproduced"):
        runs = run_study(study, tmp_path, workers=1)
    contacts = runs.pivot(index="traffic", columns="replication", values="contacts").to_numpy(float)
    assert estimate(contacts).half_width.max() <= 2 < estimate(contacts[:, :10]).half_width.max()
    assert (contacts[0] == contacts[1]).all()  # both variants meet the same instances
    assert len(list((tmp_path / "plans").iterdir())) == contacts.shape[1]
    assert runs["packets"].isna().equals(runs["traffic"] == "[]")
    with pytest.warns(UserWarning), pytest.raises(InputError, match="did you mean 'contacts'"):
        run_study(study.replace(until={"measure": "contact", "relative": 0.1}), tmp_path)


def test_a_trace_runs_without_a_plan_and_moves_anew_each_replication(tmp_path):
    trace = {"model": "random-waypoint", "count": 8, "area": [0, 0, 50, 50]}
    (tmp_path / "walk.json").write_text(
        json.dumps({"version": 1, "horizon": 9, "trace": trace, "radio": {"range": 20}})
    )
    runs = run_study(Study(scenario=tmp_path / "walk.json", replications=5), tmp_path / "out", workers=1)
    assert runs["contacts"].nunique() > 1
    assert not (tmp_path / "out/plans").exists()
    assert rerun(tmp_path / "out", 4).summary["contacts"] == runs["contacts"][4]


def test_variants_on_other_channels_get_their_own_plans_and_realize_them(tmp_path):
    study = Study(
        generator={"name": "unit-disk", "nodes": 14, "agents": 4, "horizon": 6, "reach": 45, "range": 45, "jammers": 1},
        set={"planner.name": "one-pass"},
        vary={"radio.channel": ["disk", "sinr"], "radio.exponent": [2, 3], "radio.noise": [1e-4, 1e-2]},
        replications=3,
    )
    runs = run_study(study, tmp_path, workers=1)
    record = json.loads((tmp_path / "record.json").read_text())
    assert record["version"] == 2
    assert record["leaders"] == [0, 0, 0, 0, 4, 5, 6, 7]
    assert runs["contacts"].equals(runs["planned_contacts"])
    most_jammed = runs["contacts"][4]  # each of the three keys makes a difference to it
    assert (runs["contacts"][[0, 5, 6]] > most_jammed).all()
    for row in runs.to_dict("records"):
        leader = record["leaders"][row["run"] % 8]
        saved = read_plan(tmp_path / f"plans/variant-{leader}-instance-{row['replication']}.json")
        assert saved.objective == row["contacts"]


def test_robust_beats_auto_on_fresh_delays():
    summary = summarise(run_study(ROOT / "examples/robust-study.toml", workers=1))
    assert summary.set_index(["measure", "planner.name"]).loc[("contacts", "robust"), "low:planner.name"] > 0
