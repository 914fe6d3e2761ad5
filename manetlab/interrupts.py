"""Ctrl-C while a command starts up.

A `KeyboardInterrupt` inside an import may be printed, swallowed or turned into an `ImportError` by the library that is
loading. Until the work begins there is nothing to save or clean up, so the process just ends.
"""

import os
import signal

INTERRUPTED = 130  # the exit code: 128 + SIGINT, as shells report it


def begin_start_up() -> None:
    """Have Ctrl-C end the process at once, unless it was started with the signal ignored."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit_at_once)


def end_start_up() -> None:
    """Have Ctrl-C raise `KeyboardInterrupt` again. Call it before a search starts or a file is written."""
    if signal.getsignal(signal.SIGINT) is _exit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _exit_at_once(*_: object) -> None:
    os._exit(INTERRUPTED)
