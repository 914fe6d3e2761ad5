"""Plan, simulate and replay missions of mobile ad hoc networks.

The names in `__all__` are the public API, and keep working in later releases. Each is imported on first use, so that
the command line starts at once and a script that only plans never loads Mesa or Matplotlib.
"""

import importlib
from typing import Any

from manetlab.shadowing import require_own_packages

require_own_packages()

__version__ = "0.1.0"

_PUBLIC = {
    "scenarios.errors": ["InputError"],
    "scenarios.scenario": ["Scenario"],
    "scenarios.agent": ["Agent", "Checkpoint"],
    "scenarios.jammer": ["Jammer"],
    "scenarios.maps.spec": ["Map"],
    "scenarios.radio": ["Radio"],
    "scenarios.files": ["read_scenario", "write_scenario"],
    "scenarios.generators.missions": ["open_area", "town", "unit_disk"],
    "planners.routing.plan": ["Plan", "read_plan"],
    "planners.routing.solve": ["check", "plan"],
    "planners.continuous.c_grasp": ["c_grasp"],
    "sim.simulate": ["simulate"],
    "sim.mission": ["Mission"],
    "sim.agent": ["MobileAgent"],
    "sim.run": ["Run", "read_run"],
    "analysis.folder": ["save_run"],
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'manetlab' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
