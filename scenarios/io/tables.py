"""Delimited tables as people and spreadsheets save them: the one reader of rows, headers and numbers."""

import csv
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

# Each column's name in our code, and its other spellings: lower case, letters and digits only.
Spellings = Mapping[str, Iterable[str]]

PLACE_COLUMNS: Spellings = {
    "id": ("nodeid", "node", "name", "label", "mac", "station", "site", "agent", "mote", "moteid", "sensor"),
    "x": ("xm", "posx", "xpos", "xcoord", "xcoordinate", "easting"),
    "y": ("ym", "posy", "ypos", "ycoord", "ycoordinate", "northing"),
    "z": ("zm", "posz", "zpos", "zcoord", "zcoordinate", "height", "altitude", "alt", "elevation"),
    "lon": ("longitude", "long", "lng", "londeg"),
    "lat": ("latitude", "latdeg"),
}

LINES = 20_000_000
_TOP = 30  # titles and the header lie within this many rows
_COMMENT_MARKS = ("#", "%", "//", "```")
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A)")  # a cell, though it starts like a comment
_GROUP_MARKS = str.maketrans({"\u2212": "-"} | dict.fromkeys(" \u00a0\u202f\u2009'\u2019"))
_NUMBER = r"[+\-\u2212]?(?:(?:\d+|[1-9]\d{0,2}(?:[GROUP \u00a0\u202f\u2009'\u2019]\d{3})+)(?:MARK\d*)?|MARK\d+)"
_WITH_POINT = re.compile(_NUMBER.replace("GROUP", ",").replace("MARK", r"\.") + r"(?:[eE][+-]?\d+)?")
_WITH_COMMA = re.compile(_NUMBER.replace("GROUP", ".").replace("MARK", ",") + r"(?:[eE][+-]?\d+)?")
_SPACED_NUMBERS = re.compile(r"(?:^|\s)[+-]?[\d.,]+\s+[+-]?[\d.,]+$")


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, without the empty ones at the end


@dataclass(frozen=True)
class Table:
    """The rows of data in a file. Columns are asked for by name, or by number from 0."""

    rows: list[Row]
    columns: dict[str, int]  # the known names that the header holds; empty without such a header
    heading: list[Row]  # what stood above the data: titles, then the header, known or not
    separator: str

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @cached_property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def texts(self, column: str | int) -> list[str]:
        """Return a column's cells, none of which may be empty."""
        if isinstance(column, str) and column not in self.columns:
            raise InputError(f"no column is named {column!r}; add a header line that names it")
        at = self.columns[column] if isinstance(column, str) else column
        cells = [row.cells[at] if at < len(row.cells) else "" for row in self.rows]
        if not all(cells):
            raise InputError(f"{self._where(cells.index(''), column)} is empty; fill it in or remove the row")
        return cells

    def numbers(self, column: str | int) -> Array:
        """Return a column as finite numbers, whichever decimal mark the file uses."""
        cells = self.texts(column)
        pattern = _WITH_COMMA if self._decimal_comma else _WITH_POINT
        for index, cell in enumerate(cells):
            if not pattern.fullmatch(cell):
                fault = "mixes decimal commas with points; use one" if is_number(cell) else "is not a number"
                raise InputError(f"{self._where(index, column)}: {reprlib.repr(cell)} {fault}")
        joined = "\n".join(cells).translate(_GROUP_MARKS)
        joined = joined.replace(".", "").replace(",", ".") if self._decimal_comma else joined.replace(",", "")
        values = np.array(joined.split(), float)
        for index in np.flatnonzero(np.abs(values) > limits.COORDINATE)[:1]:
            raise InputError(f"{self._where(index, column)} is over the limit of {limits.COORDINATE:g}; rescale it")
        return values

    def matrix(self, first_column: int = 0) -> Array:
        """Return every column from `first_column` on as numbers, a row for each row."""
        return np.array([self.numbers(column) for column in range(first_column, self.width)]).T

    def _where(self, index: int, column: str | int) -> str:
        return f"line {self.rows[index].line}, column {column if isinstance(column, str) else column + 1}"

    @cached_property
    def _decimal_comma(self) -> bool:
        found = [(row.line, cell) for row in self.rows for cell in row.cells if "," in cell and is_number(cell)]
        if any(not _WITH_POINT.fullmatch(cell) for _, cell in found):
            return True
        if not found or any(not _WITH_COMMA.fullmatch(cell) for _, cell in found):
            return False
        if self.separator == ";":
            return True
        line, cell = found[0]
        raise InputError(f"line {line}: the comma in {cell!r} may mark decimals or thousands; use decimal points")


def is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _WITH_COMMA.fullmatch(cell))


def parse_table(text: str, spellings: Spellings | None = None) -> Table:
    """Split text on tabs, semicolons, bars, commas or spaces, and find where the data starts.

    The header is the first row that holds two of the names in `spellings`, even inside a comment.
    Without one, the data starts at the first row that has a number where later rows do.
    """
    lines = split_lines(text)
    data = ["" if _is_remark(line) else line for line in lines]
    separator = _find_separator(data)
    rows = _split(data, separator)
    if not rows:
        raise InputError("the file holds no rows of data")
    spellings = spellings or {}
    start = next((at + 1 for at in range(min(len(rows), _TOP)) if _is_header(rows, at, spellings)), 0)
    if start:
        heading, columns = rows[:start], _name_columns(rows[start - 1], spellings)
    else:
        start = _count_titles(rows)
        heading, columns = rows[:start], _commented_columns(lines, rows[start], separator, spellings)
    if start == len(rows):
        raise InputError("the file holds a header but no rows of data")
    if _plain(rows[-1].cells[0]) in ("total", "totals", "grandtotal", "sum", "average"):
        raise InputError(f"line {rows[-1].line} looks like a row of totals; remove it, or rename it if it is data")
    if heading and columns:
        _require_fit(rows[start:], heading[-1])
    return Table(rows[start:], columns, heading, separator)


def split_lines(text: str) -> list[str]:
    limits.require_at_most(text.count("\n"), LINES, "lines", "keep only the part that you need")
    return text.split("\n")


def _is_remark(line: str) -> bool:
    line = line.lstrip()
    if _SPREADSHEET_ERROR.match(line):
        return False
    return line.startswith(_COMMENT_MARKS) or (len(line) < 12 and line.strip('"').lower().startswith("sep="))


def _find_separator(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    sample = [re.sub(r'"[^"]*"', "q", line[:2000]) for line in filled[:: len(filled) // 200 + 1]]
    # Lone words say nothing, and titles are at the top: the later half of the rest decides.
    sample = [line for line in sample if re.search(r"[\s;|,]", line.strip())]
    sample = sample[len(sample) // 2 :]
    for mark in ";|\t,":
        split = [line.split(mark) for line in sample if mark in line.strip()]
        spaced = sum(any(_SPACED_NUMBERS.search(cell.strip()) for cell in cells) for cells in split)
        if mark == "\t" and any(_SPACED_NUMBERS.search(line.strip()) for line in sample if mark not in line):
            continue
        if split and 2 * len(split) >= len(sample) and (mark in ";|" or 2 * spaced <= len(split)):
            return mark
    return " "


def _split(lines: Sequence[str], separator: str) -> list[Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: cannot be split into cells ({error}); check its quotation marks") from None
    return rows


def _plain(cell: str) -> str:
    """Reduce a heading such as `Pos. X (m)` to `posx`."""
    letters = unicodedata.normalize("NFKD", cell[:100]).lower()
    return re.sub(r"\(.*?\)|\[.*?\]|[^a-z0-9]", "", letters)


def _name_columns(header: Row, spellings: Spellings) -> dict[str, int]:
    words, columns = [_plain(cell) for cell in header.cells], {}
    for name, others in spellings.items():
        if word := next((word for word in (name, *others) if word in words), None):
            if words.count(word) > 1:
                raise InputError(f"line {header.line}: two columns are named {word!r}; keep one")
            columns[name] = words.index(word)
    return columns


def _names_known(row: Row, spellings: Spellings) -> bool:
    words = {_plain(cell) for cell in row.cells[:1000]}
    return sum(not words.isdisjoint((name, *others)) for name, others in spellings.items()) >= 2


def _is_header(rows: list[Row], at: int, spellings: Spellings) -> bool:
    """Whether a row names two columns, with data below it and none above."""
    if not _names_known(rows[at], spellings):
        return False
    if at + 1 == len(rows):
        return at == 0
    below = rows[at + 1].cells
    if not any(map(is_number, below)) and not set(below).isdisjoint(rows[at].cells):
        return False  # a title above the real header, or nodes called x and y
    return not any(all(map(is_number, row.cells)) and len(row.cells) > 1 for row in rows[:at])


def _commented_columns(lines: list[str], first: Row, separator: str, spellings: Spellings) -> dict[str, int]:
    for line in reversed(lines[: first.line - 1][-_TOP:]):
        for mark in (separator, " ", ","):
            cells = line.strip().lstrip("#%/ ").split(None if mark == " " else mark)
            header = Row(first.line - 1, cells)
            if len(cells) == len(first.cells) and _names_known(header, spellings):
                return _name_columns(header, spellings)
    return {}


def _count_titles(rows: list[Row]) -> int:
    last = rows[len(rows) // 2 :][-50:]
    width = min(len(row.cells) for row in last)
    numeric = [column for column in range(width) if all(is_number(row.cells[column]) for row in last)]
    for at, row in enumerate(rows[:_TOP]):
        if numeric:
            is_data = any(is_number(row.cells[column]) for column in numeric if column < len(row.cells))
        else:
            is_data = len(row.cells) >= width
        if is_data:
            return at
    return 0


def _require_fit(rows: list[Row], header: Row) -> None:
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the header has {len(header.cells)}; name every "
                "column, and put quotation marks around cells that hold the separator, as a decimal comma may"
            )
