"""Street maps in well-known text, as the ONE simulator and GIS tools write them."""

import re

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets

_LINE_KEYWORD = re.compile(r"\b(MULTI)?LINESTRING\s*(?:ZM|Z|M)?\s*(EMPTY)?", re.IGNORECASE)
_ONE_LINE = re.compile(r"\([^()]*\)")
_SEVERAL_LINES = re.compile(r"\(\s*\([^()]*\)(?:\s*,\s*\([^()]*\))*\s*\)")
_ANY_SHAPE = re.compile(r"\b([A-Za-z]+)\s*\([\s(]*[-+.\d]+\s+[-+.\d]")
_KNOWN_WORD = re.compile(r"((MULTI)?(POINT|LINESTRING|POLYGON))?Z?M?", re.IGNORECASE)
_SRID = re.compile(r"\bSRID=(\d+);", re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)


def parse_wkt(text: str) -> Streets:
    for shape in _ANY_SHAPE.finditer(_COMMENT.sub("", text)):
        if not _KNOWN_WORD.fullmatch(shape[1]):
            raise InputError(f"unknown shape {shape[1]!r}; streets are LINESTRING or MULTILINESTRING")
    srid = _SRID.search(text)
    return Streets.from_lines([(line, False) for line in wkt_lines(text)], f"EPSG:{srid[1]}" if srid else None)


def wkt_lines(text: str) -> list[Array]:
    """Return the points of every line. Other shapes are no streets."""
    text, lines = _COMMENT.sub("", text), []
    for keyword in _LINE_KEYWORD.finditer(text):
        if keyword[2]:
            continue
        body = (_SEVERAL_LINES if keyword[1] else _ONE_LINE).match(text, keyword.end())
        try:
            if body is None:
                raise ValueError
            lines += [_points(part[1:-1]) for part in _ONE_LINE.findall(body[0])]
        except ValueError:
            number = text.count("\n", 0, keyword.start()) + 1
            raise InputError(f"line {number}: expected two or more points, as in LINESTRING (0 0, 1.5 2)") from None
    return lines


def _points(body: str) -> Array:
    points = np.array([point.split() for point in body.split(",")], float)
    if len(points) < 2 or not 2 <= points.shape[1] <= 4:
        raise ValueError
    return points[:, :2]
