"""What is installed where this runs. Dask workers are asked too, so this imports only the standard library."""

import hashlib
import os
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

MISSING = "missing"
LIBRARIES = ("mesa", "numba", "numpy", "scipy", "ortools", "pandas", "pyarrow")

_PACKAGE = Path(__file__).parents[2]


def versions() -> dict[str, str]:
    """The versions of manetlab, of the libraries that results depend on, and of Python."""
    found = {name: _version_of(name) for name in ("manetlab", *LIBRARIES)}
    return found | {"python": platform.python_version()}


def versions_and_digest() -> dict[str, str]:
    return versions() | {"sources": source_digest()}


@cache  # a process that outlives an upgrade goes on with the code that it has loaded
def source_digest() -> str:
    """A digest of manetlab's code, as two commits may have one version. A wheel has that of its checkout."""
    sources = {}
    for folder, _, names in os.walk(_PACKAGE, followlinks=True):  # in a checkout, the subpackages are links
        for name in names:
            path = Path(folder, name)
            module = path.relative_to(_PACKAGE).with_suffix("")
            if path.suffix == ".py" and all(part.isidentifier() for part in module.parts):
                sources[module.as_posix()] = path.read_bytes().replace(b"\r\n", b"\n")

    digest = hashlib.blake2b(digest_size=8)
    for name, source in sorted(sources.items()):
        digest.update(f"{name} {len(source)}\n".encode())
        digest.update(source)
    return digest.hexdigest()


def _version_of(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return MISSING
