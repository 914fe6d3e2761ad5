"""Save a finished answer somewhere, when what should have become of it fails."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from manetlab.analysis.outputs import unused_path
from manetlab.scenarios.core.errors import InputError

if TYPE_CHECKING:
    from manetlab.planners.search.result import Result

_COSTLY_SECONDS = 5.0  # of search; a quicker answer is not worth writing twice


def rescue(result: "Result", name: str, folder: Path | None = None) -> Path | None:
    """Save a result as manetlab-NAME.json, replacing nothing, and return its path; None if no place takes it.

    The places to try are `folder`, the current folder, and the system's temporary one, which is often on another disk.
    """
    file_name = f"manetlab-{name.replace(' ', '-')}.json"
    for place in _places(folder):
        with suppress(InputError, OSError):
            return _save_as_new(result, place / file_name)
    return None


def spare_copy(result: "Result", name: str, folder: Path | None = None) -> Path | None:
    """Rescue a costly result in advance, as a process that is killed, or runs out of memory, gets no chance later."""
    return rescue(result, name, folder) if result.seconds >= _COSTLY_SECONDS else None


def _places(folder: Path | None) -> Iterator[Path]:
    if folder is not None:
        yield folder
    yield Path()
    with suppress(OSError):  # there may be no usable temporary folder
        yield Path(tempfile.gettempdir())


def _save_as_new(result: "Result", wanted: Path) -> Path:
    wanted.parent.mkdir(parents=True, exist_ok=True)
    path = unused_path(wanted)
    path.touch(exist_ok=False)  # claims the name against another command in the same folder
    try:
        result.save(path)
    except BaseException:
        path.unlink()
        raise
    return path
