"""Turn dates and times of day, as loggers and spreadsheets write them, into seconds."""

import re
import reprlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array

_TIME = r"(?P<hours>\d{1,6}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?"
_DATE = r"(?P<first>\d{1,4})(?P<mark>[-/.])(?P<second>\d{1,2})(?P=mark)(?P<third>\d{1,4})"
_ZONE = r"(?P<zone>Z|UTC|(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)"
_TIME_ALONE = re.compile(_TIME)
_STAMP = re.compile(rf"{_DATE},?[ T]+{_TIME} ?(?P<half>[AP]M)? ?{_ZONE}?", re.IGNORECASE)
_REMEDY = "write seconds, or a date and time such as 2024-03-31T14:05:09Z"
_HOUR = 3600


class DateOrder(NamedTuple):
    """Which of a date's three numbers is which."""

    year: str
    month: str
    day: str


_YEAR_FIRST = DateOrder(year="first", month="second", day="third")
_DAY_FIRST = DateOrder(day="first", month="second", year="third")
_MONTH_FIRST = DateOrder(month="first", day="second", year="third")


def seconds_of(stamps: Sequence[str]) -> Array:
    """Read a column of times that are all spelled alike. Those without a zone count as UTC."""
    times_alone = list(filter(None, map(_TIME_ALONE.fullmatch, stamps)))
    if len(times_alone) == len(stamps):
        return _seconds_without_dates(times_alone)

    matches = [_match(stamp) for stamp in stamps]
    with_zone = [match for match in matches if match["zone"]]
    if 0 < len(with_zone) < len(matches):
        raise InputError("some times have a time zone and others do not; give it for all or for none")
    order = _date_order(matches)
    return np.array([_seconds_since_1970(match, order) for match in matches])


def _seconds_without_dates(times: list[re.Match[str]]) -> Array:
    if not all(time["seconds"] for time in times):
        raise InputError(f"the time {times[0].group()!r} may be hours and minutes, or minutes and seconds; {_REMEDY}")
    seconds = np.array([_seconds_into_day(time) for time in times])
    if (np.diff(seconds) < -23 * _HOUR).any():
        raise InputError(f"the times seem to pass midnight, but have no dates; {_REMEDY}")
    return seconds


def _match(stamp: str) -> re.Match[str]:
    if match := _STAMP.fullmatch(stamp.strip()):
        return match
    raise InputError(f"cannot read the time {reprlib.repr(stamp)}; {_REMEDY}")


def _date_order(matches: list[re.Match[str]]) -> DateOrder:
    example = matches[0]
    if len(example["first"]) == 4:
        return _YEAR_FIRST
    if example["mark"] == "." or any(int(match["first"]) > 12 for match in matches):
        return _DAY_FIRST
    dates = {match.group("first", "second", "third") for match in matches}
    is_one_day = len(dates) == 1  # then the order changes nothing
    if is_one_day or any(int(match["second"]) > 12 for match in matches):
        return _MONTH_FIRST
    raise InputError(f"in {example.group()!r} either the day or the month may come first; {_REMEDY}")


def _seconds_into_day(match: re.Match[str]) -> float:
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return int(match["hours"]) * _HOUR + int(match["minutes"]) * 60 + seconds


def _seconds_since_1970(match: re.Match[str], order: DateOrder) -> float:
    year = int(match[order.year])
    if year < 100:
        year += 2000
    try:
        midnight = datetime(year, int(match[order.month]), int(match[order.day]), tzinfo=UTC)
    except ValueError:
        raise InputError(f"there is no such date as {match.group()!r}; {_REMEDY}") from None

    seconds = _seconds_into_day(match)
    if match["half"]:
        seconds %= 12 * _HOUR  # 12:30 AM is half past midnight
        if match["half"].upper() == "PM":
            seconds += 12 * _HOUR
    return midnight.timestamp() + (seconds - _zone_offset(match))


def _zone_offset(match: re.Match[str]) -> int:
    """The seconds by which a time's zone is ahead of UTC."""
    if match["sign"] is None:
        return 0
    offset = int(match["zone_hours"]) * _HOUR + int(match["zone_minutes"] or 0) * 60
    return offset if match["sign"] == "+" else -offset
