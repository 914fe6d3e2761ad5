"""Change the keys of a scenario document that are named with dots."""

from collections.abc import Mapping
from typing import Any

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, suggestion
from manetlab.scenarios.io.documents import Document


def changed(document: Document, changes: Mapping[str, Any]) -> Document:
    """Return a changed copy. An entry of a list is named by its number from 0, by its id, or with all others by *."""
    for key in sorted(changes, key=_general_first):
        with blaming(key):
            limits.require_at_most(key.count("."), limits.NESTING, "dots", "check the key")
            document = _with_value(document, key.split("."), changes[key])
    return document


def _general_first(key: str) -> tuple[int, int, str]:
    """Whole tables come before their keys, and * before a single entry, so that the particular wins."""
    return key.count("."), -key.count("*"), key


def _with_value(holder: Any, path: list[str], value: Any) -> Any:
    """Return a copy of a table or list with `value` at the end of `path`. None removes a key."""
    if not path:
        return value
    name, *rest = path
    if holder is None:
        names_an_entry = name == "*" or name.isdecimal()
        holder = [] if names_an_entry else {}

    if isinstance(holder, dict):
        table = holder | {name: _with_value(holder.get(name), rest, value)}
        return {key: entry for key, entry in table.items() if entry is not None}

    if not isinstance(holder, list):
        raise InputError(f"what comes before {name!r} is a single value, with no keys in it")
    entries = list(holder)
    for number in _entries_named(name, entries):
        entries[number] = _with_value(entries[number], rest, value)
    return entries


def _entries_named(name: str, entries: list[Any]) -> list[int]:
    if not entries:
        raise InputError("the scenario has no entry in that list; add one")
    if name == "*":
        return list(range(len(entries)))

    numbers = [str(number) for number in range(len(entries))]
    if name in numbers:
        return [int(name)]

    ids = [_id_of(entry) for entry in entries]
    if name in ids:
        return [ids.index(name)]

    choices = ["*", *filter(None, ids), *numbers]
    raise InputError(f"that list has no entry {name!r}; {suggestion(name, choices)}")


def _id_of(entry: Any) -> str | None:
    return str(entry["id"]) if isinstance(entry, dict) and "id" in entry else None
