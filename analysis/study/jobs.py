"""What workers are asked to do, and how they do it."""

import errno
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from manetlab.analysis.study.design import Design
from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.scenario import Scenario

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class PlanJob:
    variant: int
    instance: int
    deaths: int = 0  # of the workers that held it before


@dataclass(frozen=True)
class RunJob:
    variant: int
    replications: tuple[int, ...]
    plan: Plan | None  # None for a trace
    deaths: int = 0


@dataclass(frozen=True)
class Batch:
    outcomes: list[dict[str, Any]]  # each run's measures, or its `error`
    seconds: float


@dataclass(frozen=True)
class Failure:
    error: str


@dataclass(frozen=True)
class Death:
    """The job's worker died. Dask says so only once several have."""

    cause: str
    count: int = 1


Job = PlanJob | RunJob
Answer = Plan | Batch | Failure | Death


class Bench:
    """Does a study's jobs, keeping the latest scenarios with their maps."""

    def __init__(self, design: Design, root: Path) -> None:
        self.design, self.root = design, root
        self.scenario = lru_cache(maxsize=2)(self._scenario)
        self.plan = lru_cache(maxsize=2)(self._plan)

    def do(self, job: Job) -> Answer:
        if isinstance(job, RunJob):
            started = time.perf_counter()
            return Batch([self._outcome(job, each) for each in job.replications], time.perf_counter() - started)
        try:
            return self.plan(job.variant, job.instance)
        except Exception as error:
            return Failure(f"planning: {_explain(error)}")

    def _scenario(self, variant: int, instance: int) -> Scenario:
        return self.design.scenario(variant, instance, self.root)

    def _plan(self, variant: int, instance: int) -> Plan:
        from manetlab.planners.routing.solve import plan

        return plan(self.scenario(variant, instance), seed=self.design.seed)

    def _outcome(self, job: RunJob, replication: int) -> dict[str, Any]:
        from manetlab.sim.simulate import simulate  # only workers need Mesa, which takes a second to import

        try:
            which = job.variant, self.design.instance(job.variant, replication)
            run = simulate(self.scenario(*which), job.plan or self.plan(*which), seed=self.design.run_seed(replication))
        except Exception as error:
            return {"error": _explain(error)}
        # Timings would make two runs of a study differ.
        return {name: value for name, value in run.summary.items() if name != "seconds"}


def _explain(error: Exception) -> str:
    """A full disk is no fault of the run, so it stops the study and is not recorded."""
    if isinstance(error, OSError) and error.errno in _DISK_FULL:
        raise InputError(f"a worker cannot write: {error.strerror}; make room, then repeat the command") from None
    return f"{type(error).__name__}: {error}".encode(errors="replace").decode()
