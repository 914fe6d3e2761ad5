"""What the dispatcher makes of deaths and failed plans, with a pool that answers as it is told."""

from concurrent.futures import Future

import pytest

from manetlab.analysis.study.design import Design
from manetlab.analysis.study.dispatch import Dispatcher
from manetlab.analysis.study.folder import Record, StudyFolder
from manetlab.analysis.study.jobs import Batch, Death, PlanJob
from manetlab.analysis.study.runner import JobRunner, Setup
from manetlab.analysis.study.table import RunTable
from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from tests.study.builders import rows


class SharedWorkerPool:
    """As Dask with one worker left: replication 5 kills it, and every job in flight takes the blame."""

    shares_blame = True

    def __init__(self):
        self.in_flight = {}

    def capacity(self):
        return 3

    def submit(self, job):
        future = Future()
        self.in_flight[future] = job
        return future

    def poll(self):
        """Called once a round, so this is where the jobs end."""
        fatal = any(5 in job.replications for job in self.in_flight.values())
        for future, job in self.in_flight.items():
            outcomes = [{"contacts": replication} for replication in job.replications]
            future.set_result(Death("killed", 4) if fatal else Batch(outcomes, 0.1))
        self.in_flight = {}
        return ()


class InlinePool(JobRunner):
    shares_blame = False

    def capacity(self):
        return 1

    def submit(self, job):
        assert isinstance(job, PlanJob)
        future = Future()
        future.set_result(self.do(job))
        return future

    def poll(self):
        return ()


class BreakingPool(SharedWorkerPool):
    """Finishes the plans that it holds, and breaks down before the dispatcher has seen them."""

    def poll(self):
        for future in self.in_flight:
            future.set_result(Plan(routes={"walker": ["a", "b"]}))
        raise InputError("the scheduler was lost")


def dispatched(path, design, leaders, replications, pool):
    record = Record(design=design, replications=replications, until=None, leaders=leaders, libraries=[{}])
    table = RunTable(path / "runs.parquet", design, pytest.fail)
    Dispatcher(StudyFolder(path, record), table, replications).work(pool, lambda: None)
    return rows(path)


def test_only_the_run_that_kills_workers_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("manetlab.analysis.study.dispatch._POLL_SECONDS", 0)
    runs = dispatched(tmp_path, Design(base={}, set={}, vary={}, seed=0, copies={}), [None], 30, SharedWorkerPool())
    assert runs["error"].dropna().index.tolist() == [5]
    assert runs["contacts"].dropna().tolist() == [n for n in range(30) if n != 5]


def test_a_plan_that_fails_fails_all_of_its_runs(tmp_path):
    base = {"generator": {"name": "unit-disk", "seed": 0}}
    vary = {"noise.delay": [0, 0.1]}
    design = Design(base=base, set={"planner.name": "none"}, vary=vary, seed=0, copies={})
    runs = dispatched(tmp_path, design, [0, 0], 3, InlinePool(Setup(design), tmp_path))
    assert runs["run"].tolist() == list(range(6))
    assert runs["error"].str.startswith("planning: InputError: unknown planner").all()


def test_finished_plans_are_kept_when_the_pool_breaks_down(tmp_path, monkeypatch):
    monkeypatch.setattr("manetlab.analysis.study.dispatch._POLL_SECONDS", 0)
    design = Design(base={}, set={}, vary={"horizon": [2, 3]}, seed=0, copies={})
    with pytest.raises(InputError, match="lost"):
        dispatched(tmp_path, design, [0, 1], 3, BreakingPool())
    saved = sorted(path.name for path in (tmp_path / "plans").iterdir())
    assert saved == ["variant-0-instance-0.json", "variant-1-instance-0.json"]
