"""A process of the local pool. Jobs come on standard input, and it ends as soon as that closes."""

import os
import pickle
import queue
import sys
import threading
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import event

from manetlab.analysis.study.jobs import Bench
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import before_compiling

COMPILING = "compiling"


class _TakingTurns(event.Listener):
    """Once a worker finds the cache cold, it compiles only while no other does, and so loads what they have made."""

    def __init__(self, path: Path) -> None:
        self.cold, self._depth = False, 0
        self._among_threads, self._among_workers = threading.RLock(), FileLock(path, thread_local=False)

    def on_start(self, _: event.Event) -> None:
        self._among_threads.acquire()
        self._depth += 1
        if self._depth == 1 and self.cold:
            self._among_workers.acquire()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0 and self._among_workers.is_locked:
            self._among_workers.release()
        self._among_threads.release()


def _listen(questions: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            questions.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)  # the study is over or was killed, so nobody waits for the job in hand


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the answers

    def answer(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    def found_cold() -> None:
        turns.cold = True
        answer(COMPILING)

    questions: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[questions], daemon=True).start()
    bench = Bench(*questions.get())
    turns = _TakingTurns(bench.root / ".compiling")
    event.register("numba:compiler_lock", turns)
    before_compiling(found_cold)
    answer("ready")
    while True:
        try:
            answer(bench.do(questions.get()))
        except InputError as error:
            answer(error)


if __name__ == "__main__":
    try:
        main()
    except BrokenPipeError:
        os._exit(0)
