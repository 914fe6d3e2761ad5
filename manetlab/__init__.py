"""Plan, simulate and replay missions of mobile ad hoc networks.

`api.py` lists the public names. Each is imported on first use, so that the command line starts at once and a script
that only plans never loads Mesa or Matplotlib.
"""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from manetlab.shadowing import require_own_packages

require_own_packages()

_IMPORTS = ast.parse(Path(__file__).with_name("api.py").read_text(encoding="utf-8")).body
_HOMES = {name.name: str(line.module) for line in _IMPORTS if isinstance(line, ast.ImportFrom) for name in line.names}

if TYPE_CHECKING:
    from manetlab.api import *  # noqa: F403
else:
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("manetlab")
    if name not in _HOMES:
        raise AttributeError(f"module 'manetlab' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
