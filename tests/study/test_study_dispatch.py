"""What the dispatcher makes of deaths and failed plans, with a pool that answers as it is told."""

from concurrent.futures import Future

import pytest

from manetlab.analysis.study.design import Design
from manetlab.analysis.study.dispatch import Dispatcher
from manetlab.analysis.study.folder import Record, StudyFolder
from manetlab.analysis.study.jobs import Batch, Bench, Death, PlanJob
from manetlab.analysis.study.table import RunTable
from tests.study.builders import rows


class Crowded:
    """As Dask with one worker left: replication 5 kills it, and every job in flight takes the blame."""

    blames_bystanders = True

    def __init__(self):
        self.flying = {}

    def capacity(self):
        return 3

    def submit(self, job):
        self.flying[future := Future()] = job
        return future

    def absorbed_deaths(self):
        """Called once a round, so this is where the jobs end."""
        fatal = any(5 in job.replications for job in self.flying.values())
        for future, job in self.flying.items():
            future.set_result(Death("killed", 4) if fatal else Batch([{"contacts": n} for n in job.replications], 0.1))
        self.flying = {}
        return iter(())


class Inline(Bench):
    blames_bystanders = False

    def capacity(self):
        return 1

    def submit(self, job):
        assert isinstance(job, PlanJob)
        future = Future()
        future.set_result(self.do(job))
        return future

    def absorbed_deaths(self):
        return iter(())


def dispatched(path, design, leaders, replications, pool):
    record = Record(design=design, replications=replications, until=None, leaders=leaders, libraries=[{}])
    table = RunTable(path / "runs.parquet", design, pytest.fail)
    Dispatcher(StudyFolder(path, record), table, replications).work(pool, lambda: None)
    return rows(path)


def test_only_the_run_that_kills_workers_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("manetlab.analysis.study.dispatch._PATIENCE_SECONDS", 0)
    runs = dispatched(tmp_path, Design(base={}, set={}, vary={}, seed=0, copies={}), [None], 30, Crowded())
    assert runs["error"].dropna().index.tolist() == [5]
    assert runs["contacts"].dropna().tolist() == [n for n in range(30) if n != 5]


def test_a_plan_that_fails_fails_all_of_its_runs(tmp_path):
    base, vary = {"generator": {"name": "unit-disk", "seed": 0}}, {"noise.delay": [0, 0.1]}
    design = Design(base=base, set={"planner.name": "none"}, vary=vary, seed=0, copies={})
    runs = dispatched(tmp_path, design, [0, 0], 3, Inline(design, tmp_path))
    assert runs["run"].tolist() == list(range(6))
    assert runs["error"].str.startswith("planning: InputError: unknown planner").all()
