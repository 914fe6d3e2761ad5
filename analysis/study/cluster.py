"""A pool of Dask workers, which need manetlab but none of the study's files."""

import logging
import pickle
import tempfile
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Answer, Bench, Death, Job
from manetlab.scenarios.core.errors import InputError

_CONNECT_SECONDS, _RECOUNT_SECONDS = 15, 1


class DaskPool:
    blames_bystanders = True

    def __init__(self, folder: StudyFolder, address: str, note: Callable[[str], None]) -> None:
        self._client, self._address, self._note = _connect(address), address, note
        self._name = f"manetlab-{uuid.uuid4().hex}"
        self._flying: dict[str, Job] = {}
        self._deaths: deque[tuple[Job, Death]] = deque()
        self._threads, self._counted = -1, -_RECOUNT_SECONDS - 1.0
        self._client.subscribe_topic("all", self._hear)
        parcel = pickle.dumps((metadata.version("manetlab"), folder.design, folder.inputs()))
        with warnings.catch_warnings():
            # Unlike scattered data, a task is made again if its worker dies. That is worth a "large graph".
            warnings.simplefilter("ignore", UserWarning)
            self._parcel = self._client.submit(bytes, parcel, key=f"{self._name}-inputs")

    def capacity(self) -> int:
        """One job a thread, counted again and again, as workers come and go."""
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._require_running()
            try:
                threads = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            if self._threads and not threads:
                self._note(f"Waiting for workers to join {self._address}.")
            self._threads, self._counted = threads, time.monotonic()
        return max(self._threads, 1)

    def submit(self, job: Job) -> Future[Answer]:
        from distributed import KilledWorker

        self._require_running()
        key, answer = f"manetlab-{uuid.uuid4().hex}", Future[Answer]()
        self._flying[key] = job

        def settle(task: Any) -> None:
            try:
                answer.set_result(task.result())
            except KilledWorker as error:
                answer.set_result(Death("Dask gave the job up", error.allowed_failures + 1))
            except BaseException as error:
                answer.set_exception(self._lost() if task.cancelled() else error)
            del self._flying[key]

        self._client.submit(_do, self._parcel, job, key=key).add_done_callback(settle)
        return answer

    def absorbed_deaths(self) -> Iterator[tuple[Job, Death]]:
        while self._deaths:
            yield self._deaths.popleft()

    def close(self) -> None:
        from distributed.utils import silence_logging_cmgr

        with silence_logging_cmgr(logging.CRITICAL):  # Dask logs a traceback if it was trying to connect again
            self._client.close()

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        _, news = event
        if news.get("action") == "remove-worker":
            jobs = filter(None, map(self._flying.get, news["processing-tasks"]))
            self._deaths.extend((job, Death(f"{news['worker']} left")) for job in jobs)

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


def _do(parcel: bytes, job: Job) -> Answer:
    return _unpack(parcel)[0].do(job)


@lru_cache(maxsize=4)
def _unpack(parcel: bytes) -> tuple[Bench, tempfile.TemporaryDirectory]:
    """The files last as long as the folder that is returned with the bench."""
    from distributed import get_worker

    theirs, design, files = pickle.loads(parcel)
    if (ours := metadata.version("manetlab")) != theirs:
        raise InputError(f"a Dask worker has manetlab {ours}, but the study has {theirs}; install the same on both")
    folder = tempfile.TemporaryDirectory(prefix="manetlab-", dir=get_worker().local_directory)
    for name, content in files.items():
        path = Path(folder.name, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return Bench(design, Path(folder.name)), folder
