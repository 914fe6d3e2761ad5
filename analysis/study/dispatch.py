"""Hand a study's missing runs to workers, and save what comes back."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Answer, Batch, Death, Failure, Job, PlanJob, RunJob
from manetlab.analysis.study.table import RunTable
from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import listing
from manetlab.scenarios.core.kernels import Array

_BATCH_SECONDS, _LARGEST_BATCH = 0.5, 500
_FATAL_DEATHS = 3
_PATIENCE_SECONDS = 0.25  # between looks at the pool, the clock and the progress bar


class Pool(Protocol):
    blames_bystanders: bool  # whether a death may be laid on a job that only waited for the same worker

    def capacity(self) -> int:
        """How many jobs keep the workers busy."""

    def submit(self, job: Job) -> Future[Answer]: ...

    def absorbed_deaths(self) -> Iterator[tuple[Job, Death]]:
        """The deaths, since the last call, after which the pool itself gave the job to another worker."""


@dataclass
class _Backlog:
    """Runs of one variant that have their plan, and wait for a worker."""

    variant: int
    replications: Array
    plan: Plan | None


class Dispatcher:
    """Makes every run of the first `replications` that the table lacks. It holds only the jobs in flight."""

    def __init__(self, folder: StudyFolder, table: RunTable, replications: int) -> None:
        self.folder, self.table, self.design = folder, table, folder.design
        self._missing = ~table.done(replications)
        self.total, self.left = self._missing.size, int(self._missing.sum())
        self._followers: dict[int | None, list[int]] = {}
        for variant, leader in enumerate(folder.record.leaders):
            self._followers.setdefault(leader, []).append(variant)
        self._ready = deque(self._backlog(variant, None, None) for variant in self._followers.pop(None, []))
        self._problems = self._each_problem()
        self._retries: deque[Job] = deque()
        self._batch_sizes = np.ones(len(self.design.grid), int)

    def work(self, pool: Pool, report: Callable[[], None]) -> None:
        flying: dict[Future[Answer], Job] = {}
        try:
            while self.left:
                while self._has_room(pool, flying.values()) and (job := self._next_job()):
                    flying[pool.submit(job)] = job
                for future in wait(flying, _PATIENCE_SECONDS, FIRST_COMPLETED).done:
                    self._take(flying.pop(future), future.result())
                for job, death in pool.absorbed_deaths():
                    self._log(job, death)
                self.table.save_if_due()
                report()
        finally:
            self.table.save()

    def _has_room(self, pool: Pool, flying: Collection[Job]) -> bool:
        """Where blame is shared, a job whose worker has died gets the whole pool to itself."""
        suspects = pool.blames_bystanders and (self._retries or any(job.deaths for job in flying))
        return len(flying) < (1 if suspects else pool.capacity())

    def _each_problem(self) -> Iterator[PlanJob]:
        for leader, variants in self._followers.items():
            assert leader is not None
            wanted = np.flatnonzero(self._missing[variants].any(0))
            for replication in wanted if self._draws_anew(leader) else wanted[:1]:
                yield PlanJob(leader, self.design.instance(leader, int(replication)))

    def _draws_anew(self, variant: int) -> bool:
        return self.design.instance(variant, 1) == 1

    def _backlog(self, variant: int, instance: int | None, plan: Plan | None) -> _Backlog:
        if instance is None or not self._draws_anew(variant):
            return _Backlog(variant, np.flatnonzero(self._missing[variant]), plan)
        return _Backlog(variant, instance + np.flatnonzero(self._missing[variant, [instance]]), plan)

    def _backlogs_of(self, job: PlanJob, plan: Plan | None = None) -> list[_Backlog]:
        return [self._backlog(variant, job.instance, plan) for variant in self._followers[job.variant]]

    def _next_job(self) -> Job | None:
        if self._retries:
            return self._retries.popleft()
        while (batch := self._next_batch()) is None and (problem := next(self._problems, None)):
            plan = self.folder.saved_plan(problem.variant, problem.instance)
            if plan is None:
                return problem
            self._ready += self._backlogs_of(problem, plan)
        return batch

    def _next_batch(self) -> RunJob | None:
        while self._ready and not len(self._ready[0].replications):
            self._ready.popleft()
        if not self._ready:
            return None
        backlog = self._ready[0]
        taken, backlog.replications = np.split(backlog.replications, [self._batch_sizes[backlog.variant]])
        return RunJob(backlog.variant, tuple(taken.tolist()), backlog.plan)

    def _take(self, job: Job, answer: Answer) -> None:
        match job, answer:
            case PlanJob() as job, Plan() as plan:
                plan.save(self.folder.plan_path(job.variant, job.instance))
                self._ready += self._backlogs_of(job, plan)
            case RunJob() as job, Batch(outcomes, seconds):
                for replication, outcome in zip(job.replications, outcomes, strict=True):
                    self._record(job.variant, replication, outcome)
                size = len(outcomes) * min(_BATCH_SECONDS / max(seconds, 1e-6), 4)
                self._batch_sizes[job.variant] = min(max(size, 1), _LARGEST_BATCH)
            case _, Failure(error):
                for variant, replication in self._runs_of(job):
                    self._record(variant, replication, {"error": error})
            case _, Death() as death:
                self._log(job, death)
                self._retry(job, death)

    def _retry(self, job: Job, death: Death) -> None:
        """Try each run alone, so that only one that kills worker after worker is given up."""
        deaths = job.deaths + death.count
        if job.deaths and deaths >= _FATAL_DEATHS:
            self._take(job, Failure(f"its worker died again and again ({death.cause})"))
        elif isinstance(job, PlanJob):
            self._retries.append(replace(job, deaths=deaths))
        else:
            self._retries += [replace(job, replications=(each,), deaths=deaths) for each in job.replications]

    def _record(self, variant: int, replication: int, outcome: dict) -> None:
        self.table.add(variant, replication, outcome)
        self.left -= 1

    def _runs_of(self, job: Job) -> Iterator[tuple[int, int]]:
        for part in [job] if isinstance(job, RunJob) else self._backlogs_of(job):
            yield from ((part.variant, int(replication)) for replication in part.replications)

    def _log(self, job: Job, death: Death) -> None:
        design = self.design
        if isinstance(job, PlanJob):
            held = f"planning variant {job.variant}, instance {job.instance} (seed {design.seed})"
        else:
            runs = [
                f"{design.run_number(job.variant, each)} (seed {design.run_seed(each)})" for each in job.replications
            ]
            held = f"on run {listing(runs, _LARGEST_BATCH)}"
        self.folder.log_incident(f"A worker died ({death.cause}) {held}")
