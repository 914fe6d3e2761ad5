"""Hand a study's missing runs to workers, and save what comes back."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Answer, Batch, Death, Failure, Job, PlanJob, RunJob
from manetlab.analysis.study.table import Outcome, RunTable
from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.kernels import Array

_BATCH_SECONDS = 0.5  # the time that a batch of runs is sized to take
_LARGEST_BATCH = 500
_MOST_BATCH_GROWTH = 4
_FATAL_DEATHS = 3
_POLL_SECONDS = 0.25  # between looks at the pool, the clock and the progress bar


class WorkerPool(Protocol):
    shares_blame: bool  # whether a death may be laid on a job that only waited for the same worker

    def capacity(self) -> int:
        """How many jobs keep the workers busy."""

    def submit(self, job: Job) -> Future[Answer]: ...

    def poll(self) -> Iterable[tuple[Job, Death]]:
        """Raise if the pool cannot go on. Return the new deaths after which it gave the job to another worker."""

    def close(self) -> None: ...


@dataclass
class _Backlog:
    """Runs of one variant that have their plan, and wait for a worker."""

    variant: int
    replications: Array
    plan: Plan | None


class Dispatcher:
    """Makes every run of the first `replications` that the table lacks. It holds only the jobs in flight."""

    def __init__(self, folder: StudyFolder, table: RunTable, replications: int) -> None:
        self.folder = folder
        self.table = table
        self.design = folder.design
        self._missing = ~table.done(replications)  # (variants, replications)
        self.total = self._missing.size
        self.left = int(self._missing.sum())

        self._sharing_plan_of: dict[int, list[int]] = {}  # the variants of each leader, itself too
        self._ready: deque[_Backlog] = deque()
        for variant, leader in enumerate(folder.record.leaders):
            if leader is None:  # a trace needs no plan
                self._ready.append(_Backlog(variant, np.flatnonzero(self._missing[variant]), None))
            else:
                self._sharing_plan_of.setdefault(leader, []).append(variant)

        self._plans_needed = self._each_plan_needed()
        self._retries: deque[Job] = deque()
        self._batch_sizes = np.ones(len(self.design.grid), int)

    def work(self, pool: WorkerPool, report: Callable[[], None]) -> None:
        """Keep the pool busy until no run is left. However this ends, what the workers have finished is saved."""
        in_flight: dict[Future[Answer], Job] = {}
        try:
            while self.left:
                self._fill(pool, in_flight)
                for future in wait(in_flight, _POLL_SECONDS, FIRST_COMPLETED).done:
                    self._accept(in_flight.pop(future), future.result())
                for job, death in pool.poll():
                    self._log_death(job, death)
                self.table.save_if_due()
                report()
        finally:
            self._salvage(in_flight)
            self.table.save()

    def _fill(self, pool: WorkerPool, in_flight: dict[Future[Answer], Job]) -> None:
        while self._has_room(pool, in_flight.values()):
            job = self._next_job()
            if job is None:
                return
            in_flight[pool.submit(job)] = job

    def _has_room(self, pool: WorkerPool, in_flight: Collection[Job]) -> bool:
        """Where blame is shared, a job whose worker has died gets the whole pool to itself."""
        is_retrying = bool(self._retries) or any(job.deaths for job in in_flight)
        if pool.shares_blame and is_retrying:
            return not in_flight
        return len(in_flight) < pool.capacity()

    def _salvage(self, in_flight: dict[Future[Answer], Job]) -> None:
        """Keep the plans and runs that came in while something else was stopping the study."""
        for future, job in in_flight.items():
            has_answer = future.done() and not future.cancelled() and future.exception() is None
            if has_answer and isinstance(future.result(), Plan | Batch):
                with suppress(InputError):  # the first error is the one to see
                    self._accept(job, future.result())

    def _each_plan_needed(self) -> Iterator[PlanJob]:
        for leader, variants in self._sharing_plan_of.items():
            incomplete = np.flatnonzero(self._missing[variants].any(axis=0))  # replications
            if self.design.draws_anew(leader):
                for replication in incomplete:
                    yield PlanJob(leader, instance=int(replication))
            elif len(incomplete):
                yield PlanJob(leader, instance=0)

    def _backlogs_of(self, job: PlanJob, plan: Plan | None = None) -> list[_Backlog]:
        """The missing runs that need this job's plan."""
        backlogs = []
        for variant in self._sharing_plan_of[job.variant]:
            if not self.design.draws_anew(variant):
                backlogs.append(_Backlog(variant, np.flatnonzero(self._missing[variant]), plan))
            elif self._missing[variant, job.instance]:
                backlogs.append(_Backlog(variant, np.array([job.instance]), plan))
        return backlogs

    def _next_job(self) -> Job | None:
        """Runs come before further planning, so that few plans are held at once."""
        if self._retries:
            return self._retries.popleft()
        while True:
            batch = self._next_batch()
            if batch is not None:
                return batch

            job = next(self._plans_needed, None)
            if job is None:
                return None
            plan = self.folder.saved_plan(job.variant, job.instance)
            if plan is None:
                return job
            self._ready += self._backlogs_of(job, plan)

    def _next_batch(self) -> RunJob | None:
        while self._ready and len(self._ready[0].replications) == 0:
            self._ready.popleft()
        if not self._ready:
            return None
        backlog = self._ready[0]
        size = self._batch_sizes[backlog.variant]
        taken = backlog.replications[:size]
        backlog.replications = backlog.replications[size:]
        return RunJob(backlog.variant, tuple(taken.tolist()), backlog.plan)

    def _accept(self, job: Job, answer: Answer) -> None:
        match job, answer:
            case PlanJob() as job, Plan() as plan:
                plan.save(self.folder.plan_path(job.variant, job.instance))
                self._ready += self._backlogs_of(job, plan)
            case RunJob() as job, Batch() as batch:
                for replication, outcome in zip(job.replications, batch.outcomes, strict=True):
                    self._record(job.variant, replication, outcome)
                self._batch_sizes[job.variant] = _next_batch_size(batch)
            case _, Failure(error):
                for variant, replication in self._runs_of(job):
                    self._record(variant, replication, {"error": error})
            case _, Death() as death:
                self._log_death(job, death)
                self._retry(job, death)

    def _retry(self, job: Job, death: Death) -> None:
        """Try each run alone, so that only one that kills worker after worker is given up."""
        deaths = job.deaths + death.count
        was_tried_alone = job.deaths > 0
        if was_tried_alone and deaths >= _FATAL_DEATHS:
            self._accept(job, Failure(f"its worker died again and again ({death.cause})"))
        elif isinstance(job, PlanJob):
            self._retries.append(replace(job, deaths=deaths))
        else:
            for replication in job.replications:
                self._retries.append(replace(job, replications=(replication,), deaths=deaths))

    def _record(self, variant: int, replication: int, outcome: Outcome) -> None:
        self.table.add(variant, replication, outcome)
        self.left -= 1

    def _runs_of(self, job: Job) -> Iterator[tuple[int, int]]:
        """The variant and replication of each run that depends on a job."""
        if isinstance(job, RunJob):
            for replication in job.replications:
                yield job.variant, replication
        else:
            for backlog in self._backlogs_of(job):
                for replication in backlog.replications.tolist():
                    yield backlog.variant, replication

    def _log_death(self, job: Job, death: Death) -> None:
        if isinstance(job, PlanJob):
            task = f"planning variant {job.variant}, instance {job.instance} (seed {self.design.seed})"
        else:
            runs = []
            for replication in job.replications:
                run = self.design.run_number(job.variant, replication)
                runs.append(f"{run} (seed {self.design.run_seed(replication)})")
            task = f"on run {listing(runs, _LARGEST_BATCH)}"
        self.folder.log_incident(f"A worker died ({death.cause}) {task}")


def _next_batch_size(last: Batch) -> int:
    growth = min(_BATCH_SECONDS / max(last.seconds, 1e-6), _MOST_BATCH_GROWTH)
    size = int(len(last.outcomes) * growth)
    return min(max(size, 1), _LARGEST_BATCH)
