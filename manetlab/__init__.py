"""Plan, simulate and replay missions of mobile ad hoc networks.

`__init__.pyi` lists the public names. Each is imported on first use, so that the command line starts at once and a
script that only plans never loads Mesa or Matplotlib.
"""

import importlib
from typing import Any

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("manetlab")
    return _load(name)
