"""Choose and check the files to write, so that none replaces an input or another output."""

import os
from collections.abc import Iterable
from pathlib import Path

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.saving import require_writable


def require_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output that cannot be written, is an input, or is another output. None stands for no file."""
    read = [path for path in inputs if path is not None]
    written: list[Path] = []
    for output in outputs:
        if output is None:
            continue
        require_writable(output)

        for path in read:
            if same_file(output, path):
                spelling = "" if path == output else f" {path}"
                raise InputError(f"{output}: this is also the input{spelling}, which would be lost; write elsewhere")
        for path in written:
            if same_file(output, path):
                raise InputError(f"{output}: this is also the output {path}; give each a file of its own")
        written.append(output)


def same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, however they are spelled or linked, and whether or not it exists yet.

    A device or a pipe, such as /dev/null, holds nothing that could be lost, and so does not count.
    """
    one = Path(os.path.realpath(one))
    other = Path(os.path.realpath(other))
    try:
        return one.samefile(other) and one.is_file()
    except OSError:  # one of them does not exist
        return one == other


def unused_path(wanted: Path) -> Path:
    """Return the path, or if it is taken, the first free one of NAME-2.SUFFIX, NAME-3.SUFFIX and so on."""
    path = wanted
    number = 1
    while os.path.lexists(path):
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    return path
