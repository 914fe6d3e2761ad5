"""The columns or properties in which a site has its own height, power, gain or sensitivity."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.notes import note
from manetlab.scenarios.io.tables import PLACE_COLUMNS
from manetlab.scenarios.spec.budget import BudgetKeys


class _Spelling(NamedTuple):
    """How a key may be headed: by a name and perhaps a unit."""

    names: tuple[str, ...]  # in lower case, and with nothing between the words
    units: tuple[str, ...]


_SPELLINGS = {
    "height": _Spelling(("height", "antennaheight", "mastheight", "mast", "agl"), ("m", "ft")),
    "power_dbm": _Spelling(("power", "txpower", "transmitpower"), ("dBm", "mW", "W")),
    "gain_dbi": _Spelling(("gain", "antennagain"), ("dBi", "dB")),
    "sensitivity_dbm": _Spelling(("sensitivity", "rxsensitivity"), ("dBm",)),
    "excess_db": _Spelling(("excess", "excessloss"), ("dB",)),
    "margin_db": _Spelling(("margin", "fademargin"), ("dB",)),
}
_SHORTER = {"metres": "m", "meters": "m", "feet": "ft", "watts": "w", "aboveground": "agl"}
_CONVERTED_UNITS = ("ft", "mW", "W")
_ALTITUDES = {"z", *PLACE_COLUMNS["z"]}
_SIGNS_OF_RADIOS = re.compile("height|power|gain|sensitiv|antenna|eirp|loss|db[mid]?$|mhz|freq|^range|preset")


class RadioColumn(NamedTuple):
    """What a heading stands for."""

    key: str  # of `BudgetKeys`
    unit: str  # empty where the heading names none


def radio_columns(headings: Iterable[str]) -> dict[str, RadioColumn]:
    """Return the meaning of each heading that has one, and note those that seem to be meant to."""
    columns: dict[str, RadioColumn] = {}
    unused = []
    for heading in headings:
        column = _meaning(heading)
        if column is None:
            unused.append(heading)
            continue
        for earlier, taken in columns.items():
            if taken.key == column.key:
                raise InputError(f"both {earlier!r} and {heading!r} give a site's {column.key}; keep one")
        if column == RadioColumn("power_dbm", ""):
            note(f"{heading!r} names no unit, so its bare numbers are taken as dBm; call it power_dbm or power_mw")
        columns[heading] = column
    _note_unused(unused)
    return columns


def own_radio(values: Mapping[str, Any], columns: Mapping[str, RadioColumn]) -> BudgetKeys:
    """Check one site's values, by their headings. Where it has none, that of `[radio]` holds."""
    keys: dict[str, Any] = {}
    for heading, (key, unit) in columns.items():
        value = values.get(heading)
        if value is not None and value != "":
            keys[key] = f"{value} {unit}" if unit in _CONVERTED_UNITS and _is_bare(value) else value
    return BudgetKeys(**keys)


def _meaning(heading: str) -> RadioColumn | None:
    word = _letters(heading)
    for long, short in _SHORTER.items():
        word = word.replace(long, short)
    word = re.sub("(?<=.)agl", "", word)  # as in "Height (m AGL)"

    for key, (names, units) in _SPELLINGS.items():
        for unit in ("", *units):
            if word in (name + unit.lower() for name in names):
                return RadioColumn(key, unit)
        if _without_brackets(heading) in names:
            raise InputError(f"the unit in {reprlib.repr(heading)} is unknown; give {key} in {' or '.join(units)}")
    return None


def _note_unused(headings: list[str]) -> None:
    altitudes = [heading for heading in headings if _without_brackets(heading) in _ALTITUDES]
    if altitudes:
        note(f"{altitudes[0]!r} is not used, as sites stand on the ground; give an antenna's height above it as height")

    suspects = [heading for heading in headings if _seems_about_a_radio(_letters(heading))]
    if suspects:
        note(f"not used: {listing(map(reprlib.repr, suspects))}; a site may have its own {listing(_SPELLINGS)}")


def _seems_about_a_radio(word: str) -> bool:
    is_misspelt = bool(difflib.get_close_matches(word, ("height", "power", "sensitivity"), cutoff=0.8))
    return is_misspelt or bool(_SIGNS_OF_RADIOS.search(word))


def _letters(heading: str) -> str:
    return re.sub("[^a-z0-9]", "", heading[:100].lower())


def _without_brackets(heading: str) -> str:
    return _letters(re.sub(r"\(.*?\)|\[.*?\]", "", heading[:100]))


def _is_bare(value: Any) -> bool:
    """Whether a value has no unit of its own."""
    return not str(value).strip()[-1:].isalpha()
