"""The `manetlab` command: gathers the commands, and turns errors into messages and exit codes."""

import importlib
import pkgutil
import sys

from manetlab import commands
from manetlab.options import app
from manetlab.terminal import BAD_INPUT, INTERRUPTED, warn
from scenarios.errors import InputError


def main() -> None:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    try:
        app()
    except InputError as error:
        warn(f"error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
