"""A pool of Dask workers, which need manetlab but none of the study's files."""

import logging
import math
import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.installation import source_digest
from manetlab.analysis.study.jobs import Answer, Death, Job
from manetlab.analysis.study.runner import Setup
from manetlab.analysis.study.worker_check import WorkerCheck
from manetlab.scenarios.core.errors import InputError

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 1

# A task is this expression, with text and bytes for its names, because Dask unpickles a task before it runs it. One
# that held anything of manetlab would bring down a worker that lacks manetlab, with no word to the study.
_TASK = "__import__('importlib').import_module('manetlab.analysis.study.dask_worker').do(digest, study, job)"


class DaskPool:
    shares_blame = True

    def __init__(
        self, folder: StudyFolder, address: str, note: Callable[[str], None], warn: Callable[[str], None]
    ) -> None:
        self._address = address
        self._note = note
        self._client = _connect(address)
        self._worker_check = WorkerCheck(self._client, folder, warn)
        self._threads: int | None = None  # of all workers together, once counted
        self._counted_at = -math.inf

        # Dask's own threads add to these, and `poll` hands them to the study's.
        self._in_flight: dict[str, Job] = {}
        self._deaths: deque[tuple[Job, Death]] = deque()
        self._errors: deque[BaseException] = deque()
        self._client.subscribe_topic("all", self._on_scheduler_event)

        study = pickle.dumps((Setup.of(folder.record), folder.inputs()))
        with warnings.catch_warnings():
            # Unlike scattered data, a task is made again if its worker dies. That is worth a "large graph".
            warnings.simplefilter("ignore", UserWarning)
            self._study = self._client.submit(bytes, study, key=f"{_new_key()}-inputs")

    def capacity(self) -> int:
        """One job a thread, counted again and again, as workers come and go."""
        self._review_workers_if_due()
        return max(self._threads or 0, 1)

    def submit(self, job: Job) -> Future[Answer]:
        self._require_running()
        key = _new_key()
        answer: Future[Answer] = Future()
        self._in_flight[key] = job
        names = {"digest": source_digest(), "study": self._study, "job": pickle.dumps(job)}
        task = self._client.submit(eval, _TASK, {}, names, key=key)
        task.add_done_callback(partial(self._on_task_done, answer))
        return answer

    def poll(self) -> Iterable[tuple[Job, Death]]:
        if self._errors:
            # A worker may get a job before it is checked. If that is the cause, the check names it.
            self._review_workers()
            raise self._errors[0]
        self._review_workers_if_due()

        deaths = []
        while self._deaths:
            deaths.append(self._deaths.popleft())
        return deaths

    def close(self) -> None:
        from distributed.utils import silence_logging_cmgr

        with silence_logging_cmgr(logging.CRITICAL):  # Dask logs a traceback if it was trying to connect again
            self._client.close()

    def _review_workers_if_due(self) -> None:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._review_workers()

    def _review_workers(self) -> None:
        """Count the workers' threads, and check those that have joined."""
        self._require_running()
        try:
            threads_by_address = self._client.nthreads()
            self._worker_check.require_fit(threads_by_address)
        except OSError:
            raise self._lost() from None

        threads = sum(threads_by_address.values())
        if threads == 0 and self._threads != 0:
            self._note(f"Waiting for workers to join {self._address}.")
        self._threads = threads
        self._counted_at = time.monotonic()

    def _on_task_done(self, answer: Future[Answer], task: Any) -> None:
        from distributed import KilledWorker

        try:
            answer.set_result(pickle.loads(task.result()))
        except KilledWorker as error:
            answer.set_result(Death("Dask gave the job up", error.allowed_failures + 1))
        except ImportError as error:
            self._errors.append(InputError(f"a Dask worker cannot import manetlab ({error}); install it there"))
        except BaseException as error:
            self._errors.append(self._lost() if task.cancelled() else error)
        del self._in_flight[task.key]

    def _on_scheduler_event(self, event: tuple[float, dict[str, Any]]) -> None:
        _, message = event
        if message.get("action") != "remove-worker":
            return
        for key in message["processing-tasks"]:
            job = self._in_flight.get(key)
            if job is not None:
                self._deaths.append((job, Death(f"{message['worker']} left")))

    def _require_running(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"{self._address}: the scheduler was lost; repeat the command to go on from the saved runs")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask; install it with: pip install "manetlab[cluster]"') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        remedy = "give the tcp://HOST:PORT that `dask scheduler` prints"
        raise InputError(f"{address}: no Dask scheduler answers ({error}); {remedy}") from None


def _new_key() -> str:
    return f"manetlab-{uuid.uuid4().hex}"
