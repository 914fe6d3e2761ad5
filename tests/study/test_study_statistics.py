"""Intervals, and the table, summary and report that show them."""

import csv

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from manetlab.analysis.study.design import Design
from manetlab.analysis.study.folder import Record, StudyFolder
from manetlab.analysis.study.intervals import estimate, paired_differences, replications_wanted
from manetlab.analysis.study.report import report_page
from manetlab.analysis.study.study import Until
from manetlab.analysis.study.summary import summarise, write_summary
from manetlab.analysis.study.table import RunTable
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.simulate import simulate


def design_of(vary, seed=0):
    return Design(base={}, set={}, vary=vary, seed=seed, copies={})


def covered(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


def test_an_interval_is_students():
    values = np.random.default_rng(0).normal(size=9)
    found = estimate(np.append(values, np.nan))
    assert (found.low, found.high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert estimate(np.full(7, 0.1))[1:] == (0.1, 0, 0)
    assert np.isnan(estimate(np.array([[1, np.nan], [np.nan, np.nan]])).half_width).all()


@pytest.mark.parametrize("replications", [3, 30])
def test_intervals_cover_a_known_mean_and_a_known_difference(replications):
    rng = np.random.default_rng(1)
    common = rng.normal(50, 10, (10_000, replications))
    values = np.stack([common, common + rng.normal(2, 1, common.shape)])
    assert covered(estimate(common), 50) == pytest.approx(0.95, abs=0.007)
    gain = paired_differences(values, 0)
    assert np.mean((gain.low[1] <= 2) & (gain.high[1] >= 2)) == pytest.approx(0.95, abs=0.007)
    assert gain.half_width[1].mean() < estimate(common).half_width.mean() / 5


def test_intervals_cover_the_known_mean_of_real_runs():
    """Twenty radios that each die with chance 0.3 a step: after the one move, 6 are dead on average."""
    agents = [{"id": str(number), "source": "a", "destination": "a"} for number in range(20)]
    space = {"nodes": {"a": [0, 0], "b": [1, 0]}, "reach": 1}
    keys = {"planner": {"name": "shortest-path"}, "noise": {"failure": 0.3}, "tdma": {"mode": "aloha"}}
    scenario = Scenario(horizon=2, map=space, agents=agents, radio={"range": 1}, **keys)
    plan = simulate(scenario).plan
    seeds = [[design_of({}, study).run_seed(replication) for replication in range(8)] for study in range(400)]
    dead = [[simulate(scenario, plan, seed=seed).summary["dead_agents"] for seed in row] for row in seeds]
    assert covered(estimate(np.array(dead, float)), 20 * 0.3) == pytest.approx(0.95, abs=0.03)


def test_intervals_still_cover_after_replicating_until_they_are_narrow():
    until = Until(half_width=0.2, max_replications=1000)
    hits = []
    for values in np.random.default_rng(2).normal(5, 1, (2000, 1, 1000)):
        have = 0
        wanted = 10
        while wanted > have:
            have = wanted
            wanted = replications_wanted(values[:, :have], until)
        found = estimate(values[:, :have])
        assert found.half_width <= 0.2
        hits.append(covered(found, 5))
    assert np.mean(hits) == pytest.approx(0.95, abs=0.015)
    assert replications_wanted(np.array([[-1.0, 1] * 5]), Until(relative=0.1, max_replications=12)) == 12


def filled(folder, vary, outcome, replications=4):
    table = RunTable(folder / "runs.parquet", design_of(vary), pytest.fail)
    for variant in range(len(table.design.grid)):
        for replication in range(replications):
            table.add(variant, replication, outcome(variant, replication))
        table.save()
    return table


def test_measures_that_only_later_runs_have_are_kept(tmp_path):
    outcomes = [{"error": "no"}, {"contacts": 1, "latency": None, "energy": 1}, {"latency": 0.5, "energy": 1.5}]
    filled(tmp_path, {"a": [1, 2, 3]}, lambda variant, _: outcomes[variant], replications=1)
    runs = pd.read_parquet(tmp_path / "runs.parquet")
    assert runs[["contacts", "energy", "latency"]].fillna(-1).to_numpy().tolist() == [
        [-1] * 3,
        [1, 1, -1],
        [-1, 1.5, 0.5],
    ]


def test_a_difference_is_paired_and_changes_one_key(tmp_path):
    def outcome(variant, replication):
        return {"contacts": variant**2 + 100 * replication}

    filled(tmp_path, {"a": [1, 2], "b": ["x", "y"]}, outcome)
    runs = pd.read_parquet(tmp_path / "runs.parquet")
    summary = summarise(runs).fillna(-1)
    assert summary["mean"].tolist() == [150, 151, 154, 159]
    for column in ("difference:a", "low:a"):
        assert summary[column].tolist() == [-1, -1, 4, 8]
    for column in ("difference:b", "high:b"):
        assert summary[column].tolist() == [-1, 1, -1, 5]
    with pytest.raises(InputError, match="every varied key"):
        summarise(runs.drop(columns="a"))


def test_text_stays_text_in_the_summary_and_the_report(tmp_path, browser):
    def outcome(variant, replication):
        return {"contacts": variant * replication, "idle": 3}

    names = ["=1+1", " @SUM(A1)", "<script>document.title='run'</script>", "$\\frac$ 東京", "x;=1"]
    table = filled(tmp_path, {"agents.0.id": names, "x": [-1, 1]}, outcome)
    write_summary([summarise(pd.read_parquet(table.path))], tmp_path / "summary.csv")
    text = (tmp_path / "summary.csv").read_text(encoding="utf-8")
    written = list(csv.DictReader(text.splitlines()))[:10:2]
    assert [row["agents.0.id"] for row in written] == ["'=1+1", "' @SUM(A1)", *names[2:]]
    assert written[0]["x"] == "-1" and '"x;=1"' in text

    record = Record(design=table.design, replications=4, until=None, leaders=[0] * 10, libraries=[{}])
    markup = report_page("<i>a", StudyFolder(tmp_path, record), table, 4, [])
    (tmp_path / "report.html").write_text(markup, encoding="utf-8")
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    assert page.title() == "<i>a" and page.locator("script, i").count() == 0
    assert page.locator("#contacts td:first-child").all_text_contents()[::2] == names
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert page.locator("#contacts tr:last-child td").all_text_contents()[2:4] == ["4", "14 ± 18"]
