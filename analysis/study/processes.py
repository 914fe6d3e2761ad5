"""The local pool. Each worker is a fresh interpreter with one job at a time, so a death points at its job.

Unlike `multiprocessing`, this does not import the user's script again, which therefore needs no main guard.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Answer, Death, Job
from manetlab.analysis.study.runner import Setup
from manetlab.analysis.study.worker import COMPILING
from manetlab.scenarios.core.kernels import COMPILING_NOTICE

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_ATTEMPTS = 3
_BROKEN_PIPE = (EOFError, OSError, pickle.UnpicklingError)


class ProcessPool:
    """Each thread of an executor owns one worker process: it sends that a job, and waits for the answer."""

    shares_blame = False

    def __init__(self, folder: StudyFolder, workers: int, note: Callable[[str], None]) -> None:
        self._workers = workers
        self._setup = Setup.of(folder.record)
        self._root = folder.path.absolute()
        self._note = note
        self._threads = ThreadPoolExecutor(workers)
        self._this_thread = threading.local()

        self._lock = threading.Lock()  # over the three below
        self._processes: set[subprocess.Popen] = set()
        self._closed = False
        self._compiling_noted = False

    def capacity(self) -> int:
        return self._workers + 1  # one job waits, so that a worker that finishes goes straight on

    def submit(self, job: Job) -> Future[Answer]:
        return self._threads.submit(self._do, job)

    def poll(self) -> Iterable[tuple[Job, Death]]:
        """Here every death is its job's answer."""
        return ()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in list(self._processes):
            self._reap(process)

    def _do(self, job: Job) -> Answer:
        if getattr(self._this_thread, "process", None) is None:
            self._this_thread.process = self._start_worker()
        process = self._this_thread.process
        try:
            return self._ask(process, job)
        except _BROKEN_PIPE:
            self._this_thread.process = None
            return Death(self._reap(process))

    def _start_worker(self) -> subprocess.Popen:
        for _ in range(_START_ATTEMPTS):
            process = self._spawn()
            try:
                self._ask(process, (self._setup, self._root))
                return process
            except _BROKEN_PIPE:
                cause = self._reap(process)
        raise RuntimeError(f"no worker process would start ({cause})")

    def _spawn(self) -> subprocess.Popen:
        command = [sys.executable, "-P", "-m", "manetlab.analysis.study.worker"]
        environment = _ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has stopped")
            # In a group of its own, so that Ctrl-C reaches only the study, which then ends its workers.
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, process_group=0
            )
            self._processes.add(process)
        return process

    def _ask(self, process: subprocess.Popen, request: object) -> Any:
        assert process.stdin and process.stdout
        pickle.dump(request, process.stdin)
        process.stdin.flush()

        answer = pickle.load(process.stdout)
        while answer == COMPILING:
            self._note_compiling()
            answer = pickle.load(process.stdout)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _note_compiling(self) -> None:
        with self._lock:
            is_first = not self._compiling_noted
            self._compiling_noted = True
        if is_first:
            self._note(COMPILING_NOTICE)

    def _reap(self, process: subprocess.Popen) -> str:
        """Release a process that is ending, and return what ended it."""
        with self._lock:
            self._processes.discard(process)
        with suppress(OSError), process:  # leaving a `Popen` closes its pipes
            pass
        code = process.wait()
        if code >= 0:
            return f"exit code {code}"
        return signal.strsignal(-code) or f"signal {-code}"
