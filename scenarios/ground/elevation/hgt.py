"""SRTM tiles: a bare grid of big-endian int16, north row first, which only its name places on Earth."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pyproj

from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT
from manetlab.scenarios.ground.elevation.raster import CUT_SHORT, Raster, Window, is_gzipped, open_unpacked

_VOID = -32768
_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d\d\d)(?!\d)", re.IGNORECASE)
# By their bytes: tiles of 3", of 1", and of 1" by 2", as some are beyond 50 degrees of latitude.
_SHAPES = {2 * rows * columns: (rows, columns) for rows, columns in [(1201, 1201), (3601, 3601), (3601, 1801)]}

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def tile_name(west: int, south: int) -> str:
    west = (west + 180) % 360 - 180
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"


def seems_a_tile(path: Path) -> bool:
    return ".hgt" in path.name.lower() or _unpacked_size(path) in _SHAPES


def open_tile(path: Path) -> Raster:
    tile = _tile(path, path.name, _unpacked_size(path), partial(open_unpacked, path))
    return replace(tile, is_raw=not is_gzipped(path))


def open_zipped_tiles(path: Path) -> list[Raster]:
    with zipfile.ZipFile(path) as archive:
        entries = {entry: PurePosixPath(entry.filename).name for entry in archive.infolist() if not entry.is_dir()}
    tiles = []
    for entry, name in entries.items():
        if name.lower().endswith(".hgt") and not name.startswith("."):  # macOS adds a hidden twin of each file
            tiles.append(_tile(path, f"{name} {path.name}", entry.file_size, partial(_open_entry, path, entry)))
    if not tiles:
        held = listing(entries.values()) or "nothing"
        raise InputError(f"this archive holds no .hgt tile, but {held}; unzip it, and name the file of heights")
    return tiles


@contextmanager
def _open_entry(path: Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        try:
            file = archive.open(entry.filename)
        except RuntimeError:
            raise InputError("the archive has a password, or an unusual compression; unzip it first") from None
        with file:
            # Read whole, as from Python 3.12 on a seek in an uncompressed entry turns its checksum off.
            yield io.BytesIO(file.read(entry.file_size))


def _unpacked_size(path: Path) -> int:
    if not is_gzipped(path):
        return path.stat().st_size
    with path.open("rb") as file:
        file.seek(-4, 2)
        return int.from_bytes(file.read(), "little")


def _tile(path: Path, name: str, size: int, opener: Opener) -> Raster:
    west, south = _south_west(name)
    if size not in _SHAPES:
        raise InputError(f"an SRTM tile has 1201 or 3601 rows and columns of two bytes, so {CUT_SHORT}")
    rows, columns = shape = _SHAPES[size]
    # Samples lie on the whole degrees, so neighbouring tiles share an edge.
    origin = np.array([west, south + 1.0])
    steps = np.array([[0, -1 / (rows - 1)], [1 / (columns - 1), 0]])
    return Raster(path, shape, origin, steps, pyproj.CRS(LON_LAT), partial(_read, opener, shape), declares_voids=True)


def _south_west(name: str) -> tuple[int, int]:
    if match := _NAME.search(name.upper()):
        south = int(match[2]) * (1 if match[1] == "N" else -1)
        west = int(match[4]) * (1 if match[3] == "E" else -1)
        if -90 <= south < 90 and -180 <= west < 180:
            return west, south
    raise InputError("only its name says where an SRTM tile lies; give it back the one it had, such as N42E001.hgt")


def _read(opener: Opener, shape: tuple[int, int], window: Window) -> Array:
    rows, columns = shape
    row_bytes = 2 * columns
    with opener() as file:
        file.seek(window.top * row_bytes)
        data = file.read(window.shape[0] * row_bytes)
        # At its end gzip verifies its checksum.
        file.seek(rows * row_bytes - 1)
        if len(file.read(2)) != 1:
            raise InputError(CUT_SHORT)
    samples = np.frombuffer(data, ">i2").reshape(-1, columns)[:, window.left : window.right]
    return np.where(samples == _VOID, np.nan, samples.astype(np.float32))
