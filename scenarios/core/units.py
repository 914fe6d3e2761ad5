"""Lengths, speeds and durations that are written with a unit, such as "2.5 km", "4.5 km/h" and "1 h 30 min".

The arithmetic is exact, so that "4.5 km/h" over 120 s is 150 m to the last bit, as a stride of 150 is.
"""

import re
import reprlib
from datetime import date, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import NonNegative, Positive


class Kind(NamedTuple):
    """What a key measures, as messages put it."""

    name: str
    units: str
    example: str


LENGTH = Kind("length", "m, km, cm, ft, yd, mi or nmi", "2.5 km")
DURATION = Kind("duration", "ms, s, min, h or d", "1 h 30 min")
SPEED = Kind("speed", "m/s, km/h, mph or kn", "4.5 km/h")


def _by_spelling(sizes: dict[str, str]) -> dict[str, Fraction]:
    return {spelling: Fraction(size) for spellings, size in sizes.items() for spelling in spellings.split()}


_METRES = _by_spelling(
    {
        "cm": "0.01",
        "m metre metres meter meters": "1",
        "km kilometre kilometres kilometer kilometers": "1000",
        "ft foot feet": "0.3048",
        "yd yard yards": "0.9144",
        "mi mile miles": "1609.344",
        "nmi": "1852",
    }
)
_SECONDS = _by_spelling(
    {
        "ms": "0.001",
        "s sec secs second seconds": "1",
        "min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
    }
)
_NAMED_SPEEDS = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h"} | dict.fromkeys(
    ("kn", "kt", "kts", "knot", "knots"), "nmi/h"
)

_LONGEST_TEXT = 100
_TERM = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*([^\W\d]+(?:\s*/\s*[^\W\d]+)?)\s*"
_QUANTITY = re.compile(rf"[-+]?(?>{_TERM})+")


def text_with_unit(value: Any) -> str | None:
    """Return a value as text if it has a unit, or is a time. For a bare number, also in quotes, return None."""
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, str) or not any(map(str.isdigit, value)):
        return None
    try:
        float(value)
    except ValueError:
        return value.strip()
    return None


@lru_cache(maxsize=1024)  # a crowd's agents mostly have the same few speeds
def measure(text: str, kind: Kind) -> Fraction:
    """Return metres, seconds, or metres per second."""
    shown = reprlib.repr(text)
    if len(text) > _LONGEST_TEXT or not _QUANTITY.fullmatch(text.lower()):
        raise InputError(f'cannot read {shown} as a {kind.name}; write it like "{kind.example}", in {kind.units}')

    total = Fraction(0)
    for number, unit in re.findall(_TERM, text.lower()):
        found = _unit(unit)
        if found is None:
            raise InputError(f"unknown unit {unit!r} in {shown}; give a {kind.name} in {kind.units}")
        its_kind, size = found
        if its_kind != kind:
            raise InputError(f"{unit!r} in {shown} is a unit of {its_kind.name}; give a {kind.name} in {kind.units}")
        total += Fraction(number) * size
    return -total if text.startswith("-") else total


def has_length(text: str) -> bool:
    """Whether text is a length or a speed."""
    term = re.fullmatch(_TERM, text[:_LONGEST_TEXT].strip().lower())
    found = _unit(term[2]) if term else None
    return found is not None and found[0] != DURATION


def _unit(spelling: str) -> tuple[Kind, Fraction] | None:
    if spelling in _METRES:
        return LENGTH, _METRES[spelling]
    if spelling in _SECONDS:
        return DURATION, _SECONDS[spelling]
    length, _, duration = map(str.strip, _NAMED_SPEEDS.get(spelling, spelling).partition("/"))
    if length in _METRES and duration in _SECONDS:
        return SPEED, _METRES[length] / _SECONDS[duration]
    return None


def spell_duration(seconds: float) -> str:
    """Write seconds as a scenario may, such as "1 h 30 min"."""
    minutes, rest = divmod(round(seconds, 6), 60)
    hours, minutes = divmod(minutes, 60)
    terms = [f"{number:.8g} {unit}" for number, unit in ((hours, "h"), (minutes, "min"), (rest, "s")) if number]
    return " ".join(terms) or "0 s"


def _converting(kind: Kind) -> BeforeValidator:
    def convert(value: Any) -> Any:
        text = text_with_unit(value)
        return value if text is None else float(measure(text, kind))

    return BeforeValidator(convert)


Length = Annotated[Positive, _converting(LENGTH)]
LengthOrZero = Annotated[NonNegative, _converting(LENGTH)]
Seconds = Annotated[Positive, _converting(DURATION)]
SecondsOrZero = Annotated[NonNegative, _converting(DURATION)]
SpeedPerSecond = Annotated[Positive, _converting(SPEED)]
