"""The one error that users are meant to see, and helpers for wording it."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Bad input or an impossible request. The message says where, what is wrong, and the remedy."""


@contextmanager
def blaming(where: object) -> Iterator[None]:
    """Put a file, key or agent in front of any `InputError` raised inside, unless it is there already."""
    try:
        yield
    except InputError as error:
        if where is None or str(error).startswith(f"{where}:"):
            raise
        raise InputError(f"{where}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest known one, or some of the choices."""
    choices = list(known)
    composed = unicodedata.normalize("NFC", word)
    for choice in choices:
        if choice != word and unicodedata.normalize("NFC", choice) == composed:
            return f"{choice!r} looks the same, but its accents are encoded another way; copy that spelling"
    if nearest := difflib.get_close_matches(word[:100].lower(), choices[:10_000], n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {listing(choices, most=14)}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, counting those that would make it too long."""
    words = [str(name) for name in names]
    shown = ", ".join(words[:most])
    if len(words) > most:
        return f"{shown} and {len(words) - most} more"
    return shown


def choose(kind: str, name: str, options: Mapping[str, T]) -> T:
    """Look up a method, format or the like by the name that a user gave."""
    if name not in options:
        raise InputError(f"unknown {kind} {name!r}; {suggestion(name, options)}")
    return options[name]
