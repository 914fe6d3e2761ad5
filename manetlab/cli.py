"""The `manetlab` command: gathers the commands, and turns errors into messages and exit codes."""

import importlib
import io
import pkgutil
import sys

from manetlab import commands
from manetlab.options import app
from manetlab.scenarios.core.errors import InputError
from manetlab.terminal import BAD_INPUT, INTERRUPTED, warn


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    try:
        app()
    except InputError as error:
        warn(f"error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
