"""The local pool. Each worker is a fresh interpreter with one job at a time, so a death points at its job.

Unlike `multiprocessing`, this does not import the user's script again, which therefore needs no main guard.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Answer, Death, Job
from manetlab.analysis.study.worker import COMPILING
from manetlab.scenarios.core.kernels import COMPILING_NOTICE

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_STARTS = 3
_GONE = (EOFError, OSError, pickle.UnpicklingError)


class ProcessPool:
    blames_bystanders = False

    def __init__(self, folder: StudyFolder, workers: int, note: Callable[[str], None]) -> None:
        self._workers, self._greeting = workers, (folder.design, folder.path.absolute())
        self._unsaid = [COMPILING_NOTICE]
        self._note = note
        self._minders = ThreadPoolExecutor(workers)  # a thread for each process
        self._mine = threading.local()
        self._processes: set[subprocess.Popen] = set()
        self._starting, self._closed = threading.Lock(), False

    def capacity(self) -> int:
        return self._workers + 1

    def submit(self, job: Job) -> Future[Answer]:
        return self._minders.submit(self._do, job)

    def absorbed_deaths(self) -> Iterator[tuple[Job, Death]]:
        return iter(())

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for process in list(self._processes):
            process.kill()
        self._minders.shutdown(cancel_futures=True)
        for process in list(self._processes):
            self._bury(process)

    def _do(self, job: Job) -> Answer:
        process = self._mine.process = getattr(self._mine, "process", None) or self._start()
        try:
            return self._ask(process, job)
        except _GONE:
            self._mine.process = None
            return Death(self._bury(process))

    def _start(self) -> subprocess.Popen:
        command = [sys.executable, "-P", "-m", "manetlab.analysis.study.worker"]
        environment = _ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for _ in range(_STARTS):
            with self._starting:
                if self._closed:
                    raise RuntimeError("the study has stopped")
                # In a group of its own, so that Ctrl-C reaches only the study, which then ends its workers.
                process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, process_group=0
                )
                self._processes.add(process)
            try:
                self._ask(process, self._greeting)
                return process
            except _GONE:
                cause = self._bury(process)
        raise RuntimeError(f"no worker process would start ({cause})")

    def _ask(self, process: subprocess.Popen, question: object) -> Any:
        assert process.stdin and process.stdout
        pickle.dump(question, process.stdin)
        process.stdin.flush()
        while (answer := pickle.load(process.stdout)) == COMPILING:
            with suppress(IndexError):
                self._note(self._unsaid.pop())
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _bury(self, process: subprocess.Popen) -> str:
        """Release a process that is ending, and return what ended it."""
        self._processes.discard(process)
        with suppress(OSError), process:
            pass
        code = process.wait()
        return signal.strsignal(-code) or f"signal {-code}" if code < 0 else f"exit code {code}"
