"""manetlab's other packages have names that a user's own files may have too."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenarios", "planners", "sim", "analysis")


def require_own_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:  # a module of this name is loaded, and has no spec
            spec = None
        found = Path(spec.origin).resolve() if spec and spec.origin else None
        if found != home / name / "__init__.py":
            culprit = found.parent if found and found.name == "__init__.py" else found or f"another module {name!r}"
            raise ImportError(f"{culprit} is in the way of manetlab's own package {name!r}; rename it")
