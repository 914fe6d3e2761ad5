"""Turn dates and times of day, as loggers and spreadsheets write them, into seconds."""

import re
import reprlib
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

_TIME = r"(?P<h>\d{1,6}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
_TIME_ALONE = re.compile(_TIME)
_STAMP = re.compile(
    rf"(?P<a>\d{{1,4}})(?P<mark>[-/.])(?P<b>\d{{1,2}})(?P=mark)(?P<c>\d{{1,4}}),?[ T]+{_TIME}"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[+-]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)
_REMEDY = "write seconds, or a date and time such as 2024-03-31T14:05:09Z"


def seconds_of(stamps: Sequence[str]) -> Array:
    """Read a column of times that are all spelled alike. Those without a zone count as UTC."""
    if all(times := [_TIME_ALONE.fullmatch(stamp) for stamp in stamps]):
        seconds = np.array([_seconds_into_day(time) for time in times if time])
        if not all(time and time["s"] for time in times):
            raise InputError(f"the time {stamps[0]!r} may be hours and minutes, or minutes and seconds; {_REMEDY}")
        if (np.diff(seconds) < -23 * 3600).any():
            raise InputError(f"the times seem to pass midnight, but have no dates; {_REMEDY}")
        return seconds
    matches = [_match(stamp) for stamp in stamps]
    if len({match["zone"] is None for match in matches}) > 1:
        raise InputError("some times have a time zone and others do not; give it for all or for none")
    order = _date_order(matches)
    return np.array([_seconds(match, order) for match in matches])


def _match(stamp: str) -> re.Match[str]:
    if match := _STAMP.fullmatch(stamp.strip()):
        return match
    raise InputError(f"cannot read the time {reprlib.repr(stamp)}; {_REMEDY}")


def _date_order(matches: list[re.Match[str]]) -> str:
    """Return which of a date's three numbers are its year, its month and its day."""
    first = matches[0]
    if len(first["a"]) == 4:
        return "abc"
    if first["mark"] == "." or any(int(match["a"]) > 12 for match in matches):
        return "cba"
    one_day = len({match.group("a", "b", "c") for match in matches}) == 1  # then the order changes nothing
    if one_day or any(int(match["b"]) > 12 for match in matches):
        return "cab"
    raise InputError(f"in {first[0]!r} either the day or the month may come first; {_REMEDY}")


def _seconds_into_day(match: re.Match[str]) -> float:
    return int(match["h"]) * 3600 + int(match["m"]) * 60 + float((match["s"] or "0").replace(",", "."))


def _seconds(match: re.Match[str], order: str) -> float:
    year, month, day = (int(match[part]) for part in order)
    try:
        midnight = datetime(year + 2000 * (year < 100), month, day, tzinfo=UTC).timestamp()
    except ValueError:
        raise InputError(f"there is no such date as {match[0]!r}; {_REMEDY}") from None
    seconds = _seconds_into_day(match)
    if match["half"]:
        seconds = seconds % 43200 + 43200 * (match["half"].upper() == "PM")
    if (zone := match["zone"]) and zone[0] in "+-":
        seconds -= int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)
    return midnight + seconds
