"""Change the keys of a scenario document that are named with dots."""

from collections.abc import Mapping
from typing import Any

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, suggestion
from manetlab.scenarios.io.documents import Document


def changed(document: Document, changes: Mapping[str, Any]) -> Document:
    """Return a changed copy. An entry of a list is named by its number from 0, by its id, or with all others by *."""
    # The general comes before the particular, which then wins.
    for key in sorted(changes, key=lambda key: (key.count("."), -key.count("*"), key)):
        with blaming(key):
            limits.require_at_most(key.count("."), limits.NESTING, "dots", "check the key")
            document = _with(document, key.split("."), changes[key])
    return document


def _with(holder: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    name, *rest = path
    if holder is None:
        holder = [] if name == "*" or name.isdecimal() else {}
    if isinstance(holder, dict):
        table = holder | {name: _with(holder.get(name), rest, value)}
        return {key: entry for key, entry in table.items() if entry is not None}
    if not isinstance(holder, list):
        raise InputError(f"what comes before {name!r} is a single value, with no keys in it")
    chosen = _entries_named(name, holder)
    return [_with(entry, rest, value) if number in chosen else entry for number, entry in enumerate(holder)]


def _entries_named(name: str, entries: list[Any]) -> range:
    if not entries:
        raise InputError("the scenario has no entry in that list; add one")
    if name == "*":
        return range(len(entries))
    names = [str(number) for number in range(len(entries))]
    ids = [str(entry["id"]) if isinstance(entry, dict) and "id" in entry else None for entry in entries]
    for known in (names, ids):
        if name in known:
            return range(known.index(name), known.index(name) + 1)
    raise InputError(f"that list has no entry {name!r}; {suggestion(name, ['*', *filter(None, ids), *names])}")
