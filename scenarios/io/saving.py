"""Write files whole or not at all, so that a failure never costs an earlier result."""

import errno
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.text import FilePath


def require_writable(path: FilePath, *, folder: bool = False) -> None:
    """Refuse an output path now, rather than after a long search."""
    path = Path(path)
    _require_usable_name(path)
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path}: this is a {found}; name a {wanted} to write")
    home = _nearest_existing(path if folder else path.absolute().parent)
    if not (home.is_dir() and os.access(home, os.W_OK)):
        raise InputError(f"{path}: cannot write inside {home}; choose another place")


def _require_usable_name(path: Path) -> None:
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        # The system stops at the first missing folder, and says nothing of the names below it.
        for name in path.parts:
            _require_short_name(_nearest_existing(path) / name, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}; choose another name") from None


def _require_short_name(trial: Path, path: Path) -> None:
    try:
        trial.lstat()
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(f"{path}: cannot write there: {error.strerror}; choose another name") from None


def _nearest_existing(folder: Path) -> Path:
    """The folder itself if it exists, or else the place above it in which it would be made."""
    folder = folder.absolute()
    return next(place for place in (folder, *folder.parents) if place.exists())


@contextmanager
def writing_into(folder: FilePath) -> Iterator[Path]:
    """Yield a draft folder. Its files move into `folder` once all are written; other files there stay."""
    folder = Path(folder)
    require_writable(folder, folder=True)
    home = _nearest_existing(folder)  # on the same file system, so that moving is renaming
    try:
        draft = Path(tempfile.mkdtemp(prefix=".manetlab-draft-", dir=home))
        try:
            yield draft
            files = sorted(draft.iterdir())
            for file in files:
                require_writable(folder / file.name)
            folder.mkdir(parents=True, exist_ok=True)
            for file in files:
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from None


@contextmanager
def writing(path: FilePath) -> Iterator[Path]:
    """Yield a draft with the same name as `path`, which replaces it once written."""
    path = Path(path)
    _require_usable_name(path)
    if path.exists() and not (path.is_file() or path.is_dir()):
        yield path  # a pipe or a device, such as /dev/null, must not be replaced
        return
    require_writable(path)
    path = path.resolve()
    with writing_into(path.parent) as draft:
        yield draft / path.name


def write_text(path: FilePath, text: str) -> None:
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: FilePath, document: Any) -> None:
    write_text(path, json.dumps(document, allow_nan=False) + "\n")
