"""ESRI ASCII grids: a few lines of header, then the heights, north row first."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyproj

from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.elevation.companions import companions
from manetlab.scenarios.ground.elevation.raster import Raster, Window, open_unpacked
from manetlab.scenarios.io.text import read_text

_KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")
_CHUNK = 2**20  # characters
_NO_DECIMAL_COMMA = re.compile(r",(\D|\d+[,.])")
_LONGEST_SIDE = 2**31


def seems_an_ascii_grid(head: bytes) -> bool:
    words = head.decode(_encoding(head), "replace").lower().split()
    return bool(words) and words[0] in _KEYS


def open_ascii_grid(path: Path) -> Raster:
    header = _header(path)
    rows, columns = (_side(header, key) for key in ("nrows", "ncols"))
    width, height = (_cell_size(header, key) for key in ("dx", "dy"))
    west = _first_centre(header, "x", width)
    south = _first_centre(header, "y", height)
    return Raster(
        path,
        shape=(rows, columns),
        origin=np.array([west, south + (rows - 1) * height]),
        steps=np.array([[0, -height], [width, 0]]),
        crs=_crs(path),
        read=partial(_read, path, header),
        declares_voids="nodata_value" in header,
    )


def _encoding(head: bytes) -> str:
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def _batches_of_words(path: Path) -> Iterator[list[str]]:
    """Line ends mean nothing: a row may take several lines."""
    with open_unpacked(path) as file:
        encoding = _encoding(file.read(2))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, "replace") as text:
            unfinished = ""
            while chunk := text.read(_CHUNK):
                if len(unfinished) > _CHUNK or _has_other_separators(chunk):
                    raise InputError("the heights must have spaces between them, and no commas or semicolons")
                # ArcGIS writes the decimal comma of its user's language, and DOS a mark at the end.
                chunk = unfinished + chunk.replace(",", ".").replace("\x1a", " ")
                words = chunk.split()
                unfinished = "" if chunk[-1].isspace() else words.pop()
                yield words
            yield unfinished.split()


def _has_other_separators(text: str) -> bool:
    return ";" in text or ("," in text and _NO_DECIMAL_COMMA.search(text) is not None)


def _header(path: Path) -> dict[str, float]:
    words = (word for batch in _batches_of_words(path) for word in batch)
    first_words = list(islice(words, 2 * len(_KEYS)))
    header = {}
    for word, value in zip(first_words[::2], first_words[1::2]):
        key = word.lower().replace("centre", "center")
        if _is_number(word) or not re.fullmatch(r"[a-z_]+", key):
            break
        if key not in _KEYS:
            raise InputError(f"unknown key {word!r} in the header; {suggestion(key, _KEYS)}")
        if key in header:
            raise InputError(f"the header has {word} twice; remove one")
        if not _is_number(value) or not (key == "nodata_value" or math.isfinite(float(value))):
            raise InputError(f"{word} in the header is {value[:20]!r}; give a number")
        header[key] = float(value)
    return header


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _side(header: dict[str, float], key: str) -> int:
    count = header.get(key, 0.0)
    if not (1 <= count < _LONGEST_SIDE and count.is_integer()):
        raise InputError(f"the header needs {key}, a whole number above 0; export the grid again")
    return int(count)


def _cell_size(header: dict[str, float], key: str) -> float:
    size = header.get(key, header.get("cellsize", 0.0))
    if size <= 0:
        raise InputError("the header needs a cellsize above 0; export the grid again")
    return size


def _first_centre(header: dict[str, float], axis: str, size: float) -> float:
    if f"{axis}llcenter" in header:
        return header[f"{axis}llcenter"]
    if f"{axis}llcorner" in header:
        return header[f"{axis}llcorner"] + size / 2
    raise InputError(f"the header needs {axis}llcorner or {axis}llcenter; export the grid again")


def _crs(path: Path) -> pyproj.CRS | None:
    for prj in companions(path):
        try:
            return pyproj.CRS(read_text(prj).strip())
        except pyproj.exceptions.CRSError:
            remedy = "put its WKT there, or just its code, such as EPSG:32612"
            raise InputError(f"{prj.name} beside it names no known coordinate system; {remedy}") from None
    return None


def _read(path: Path, header: dict[str, float], window: Window) -> Array:
    """Parse the window alone, but count every word: with one too few or too many the rows would be out of place."""
    rows, columns = int(header["nrows"]), int(header["ncols"])
    heights = np.empty(window.shape, np.float32)
    start = -2 * len(header)  # the number of the cell that a batch begins with
    for words in _batches_of_words(path):
        stop = start + len(words)
        for row in range(max(start // columns, window.top), min(stop // columns + 1, window.bottom)):
            left = row * columns + window.left
            first, last = max(left, start), min(row * columns + window.right, stop)
            if first < last:
                numbers = _numbers(words[first - start : last - start], row, header.get("nodata_value", math.nan))
                heights[row - window.top, first - left : last - left] = numbers
        start = stop

    if start != rows * columns:
        fault = "it is cut short; download or export it again" if start < rows * columns else "correct nrows and ncols"
        raise InputError(f"the header promises {rows:,} x {columns:,} heights, but the file has {start:,}: {fault}")
    return heights


def _numbers(words: list[str], row: int, void: float) -> Array:
    try:
        numbers = np.array(words, float)
    except ValueError:
        word = next(word for word in words if not _is_number(word))
        raise InputError(f"row {row + 1}: {word[:20]!r} is not a height; give a number, or the NODATA_value") from None
    return np.where(numbers == void, np.nan, numbers)
