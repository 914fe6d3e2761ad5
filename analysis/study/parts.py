"""The files in runs.parquet.

Polars and DuckDB read every file in that folder, whatever its name. So nothing but whole parts is ever there: a part is
drafted beside the folder, and what is damaged is moved out.
"""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from manetlab.scenarios.core.errors import InputError

SET_ASIDE = "set-aside"  # the folder, beside that of the parts, for whatever is moved out
DRAFT = ".draft-of-a-part"

_PART_NAME = re.compile(r"part-[0-9]{6}\.parquet")


def part_path(folder: Path, number: int) -> Path:
    return folder / f"part-{number:06}.parquet"


def part_number(path: Path) -> int:
    return int(path.stem.removeprefix("part-"))


def part_paths(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("part-*") if _PART_NAME.fullmatch(path.name))


def read_part(path: Path, columns: list[str] | None = None) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def write_part(part: pa.Table, path: Path) -> None:
    """Write a part whole or not at all. The folder's lock keeps two writers from sharing the draft."""
    folder = path.parent
    draft = folder.resolve().parent / DRAFT  # on the same file system, also if the folder is a link
    try:
        with draft.open("wb") as file:
            pq.write_table(part, file)
            file.flush()
            os.fsync(file.fileno())
        folder.mkdir(exist_ok=True)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def keep_only_whole_parts(folder: Path, warn: Callable[[str], None]) -> None:
    """Move out damaged parts and all else, such as the drafts and damaged parts that earlier versions left here."""
    parts = set(part_paths(folder))
    for path in sorted(folder.glob("*")):
        if path.name.startswith(".nfs"):
            continue  # NFS's own name for a replaced part that a reader still has open; it cannot be moved
        if path not in parts:
            moved = _set_aside(path)
            warn(f"{path} is not a part of the table, and is now {moved}")
        elif _is_damaged(path):
            moved = _set_aside(path)
            warn(f"{path} is damaged, and is now {moved}; its runs will be made again")


def _is_damaged(path: Path) -> bool:
    try:
        read_part(path)
    except (pa.ArrowException, OSError):
        return True
    return False


def _set_aside(path: Path) -> Path:
    """Move a file or folder out, to a name that nothing has yet, and return that."""
    home = path.parent.parent / SET_ASIDE
    target = home / path.name
    copies = 1
    while os.path.lexists(target):
        copies += 1
        target = home / f"{copies}-{path.name}"
    try:
        home.mkdir(exist_ok=True)
        shutil.move(path, target)
    except OSError as error:
        raise InputError(f"{path}: cannot move it to {home}: {error.strerror or error}; move it yourself") from None
    return target
