"""The base of every table in a user's file: immutable, strict about keys, and plain in its errors."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, suggestion


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, Field(ge=-limits.COORDINATE, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
Positive = Annotated[float, Field(gt=0, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
NonNegative = Annotated[float, Field(ge=0, le=limits.COORDINATE), BeforeValidator(_not_a_switch)]
Chance = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_switch)]
Whole = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_not_a_switch)]
Count = Annotated[int, Field(ge=1, lt=2**63), BeforeValidator(_not_a_switch)]
Name = Annotated[str, Field(min_length=1)]
Point = tuple[Number, Number]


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
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)

    @classmethod
    def _explain(cls, problem: Mapping[str, Any], keys: Mapping[str, Any]) -> str:
        place, kind = problem["loc"], problem["type"]
        if kind == "extra_forbidden":
            return f"unknown key {place[-1]!r}; {suggestion(str(place[-1]), cls.model_fields)}"
        if kind == "missing" and len(place) == 1:
            return f"the key {place[0]!r} is missing; add it"
        where = _spell(place, keys)
        if kind == "value_error":
            return f"{where}: {problem['ctx']['error']}" if where else str(problem["ctx"]["error"])
        return f"{where} {_demand(problem)}, not {reprlib.repr(problem['input'])}"


def _demand(problem: Mapping[str, Any]) -> str:
    if problem["input"] != problem["input"]:
        return "must be a finite number"
    plain = {
        "missing": "must be given: the list needs more numbers",
        "model_type": "must be a table of keys",
        "dict_type": "must be a table of keys",
        "tuple_type": "must be a list",
        "too_long": f"must have at most {problem.get('ctx', {}).get('max_length')} entries",
        "too_short": f"must have at least {problem.get('ctx', {}).get('min_length')} entries",
        "string_too_short": "must be a name",
    }
    return plain.get(problem["type"]) or "must " + problem["msg"].partition("should ")[2].split(", unable")[0]


def _spell(place: tuple[str | int, ...], keys: Mapping[str, Any]) -> str:
    """Write a location as `agents[2]`, or as `agents['medic']` where the entry has an id."""
    words, value = "", keys
    for part in place:
        try:
            value = value[part]  # type: ignore[index]
        except (LookupError, TypeError):
            value = {}
        if isinstance(part, int):
            words += f"[{value['id']!r}]" if isinstance(value, Mapping) and "id" in value else f"[{part}]"
        else:
            words += f".{part}" if words else part
    return words
