"""The base of every table in a user's file: immutable, strict about keys, and plain in its errors."""

import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, suggestion


def _not_a_switch(value: Any) -> Any:
    """Pydantic would take `true` for 1."""
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _several(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


Number = Annotated[float, Field(ge=-limits.COORDINATE, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
Positive = Annotated[float, Field(gt=0, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
NonNegative = Annotated[float, Field(ge=0, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
Chance = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_switch)]
Whole = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_not_a_switch)]
Count = Annotated[int, Field(ge=1, lt=2**63), BeforeValidator(_not_a_switch)]
Name = Annotated[str, Field(min_length=1)]
Point = tuple[Number, Number]
Files = Annotated[tuple[Path, ...], BeforeValidator(_several), Field(min_length=1)]


class Settings(BaseModel):
    """A frozen group of keys. Building one with a bad value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            # A misspelt key also leaves the right one missing; the misspelling is the cause.
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(self._explain(first, keys)) from None

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some keys changed."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | changes)

    @classmethod
    def _explain(cls, problem: Mapping[str, Any], keys: Mapping[str, Any]) -> str:
        """Word one of Pydantic's errors."""
        location = problem["loc"]
        kind = problem["type"]
        if kind == "extra_forbidden":
            key = location[-1]
            return f"unknown key {key!r}; {suggestion(str(key), cls.model_fields)}"
        if kind == "missing" and len(location) == 1:
            return f"the key {location[0]!r} is missing; add it"
        where = _spell(location, keys)
        if kind == "value_error":
            error = problem["ctx"]["error"]
            return f"{where}: {error}" if where else str(error)
        return f"{where} {_requirement(problem)}, not {reprlib.repr(problem['input'])}"


def _requirement(problem: Mapping[str, Any]) -> str:
    """Say what a value must be, in a file's terms and not Python's."""
    value = problem["input"]
    is_nan = value != value
    if is_nan:
        return "must be a finite number"
    context = problem.get("ctx", {})
    reworded = {
        "missing": "must be given: the list needs more numbers",
        "model_type": "must be a table of keys",
        "dict_type": "must be a table of keys",
        "tuple_type": "must be a list",
        "too_long": f"must have at most {context.get('max_length')} entries",
        "too_short": f"must have at least {context.get('min_length')} entries",
        "string_too_short": "must be a name",
        "path_type": "must be the name of a file",
    }
    if problem["type"] in reworded:
        return reworded[problem["type"]]
    # Pydantic writes "Input should be a valid integer, unable to parse ...".
    _, _, requirement = problem["msg"].partition("should ")
    return "must " + requirement.split(", unable")[0]


def _spell(location: tuple[str | int, ...], keys: Mapping[str, Any]) -> str:
    """Write a location as `agents[2]`, or as `agents['medic']` where the entry has an id."""
    words = ""
    value: Any = keys
    for part in location:
        try:
            value = value[part]
        except (LookupError, TypeError):
            value = {}
        if isinstance(part, str):
            words += f".{part}" if words else part
        elif isinstance(value, Mapping) and "id" in value:
            words += f"[{value['id']!r}]"
        else:
            words += f"[{part}]"
    return words
