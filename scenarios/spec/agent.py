"""The `[[agents]]` of a scenario."""

import reprlib
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Name, NonNegative, Positive, Settings, Whole


def _is_coordinate(value: Any) -> bool:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return is_number and abs(value) <= limits.COORDINATE


def _place(value: Any) -> str | tuple[float, float]:
    if isinstance(value, str) or (isinstance(value, int | np.integer) and not isinstance(value, bool)):
        return str(value)
    if isinstance(value, list | tuple | np.ndarray) and len(value) == 2 and all(map(_is_coordinate, value)):
        return float(value[0]), float(value[1])
    raise ValueError(f"must be a node id or two finite numbers [x, y], not {reprlib.repr(value)}")


PlaceKey = Annotated[str | tuple[float, float], BeforeValidator(_place)]


class Checkpoint(Settings):
    """A place to be at in some step from `start` up to, not including, `stop`."""

    place: PlaceKey
    start: Whole = 0
    stop: Count | None = None

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise InputError(f"stop ({self.stop}) is not itself in the window, so it must be above start")
        return self


class Agent(Settings):
    """A member of the team. With no `destination` it may end anywhere."""

    id: Name
    source: PlaceKey
    destination: PlaceKey | None = None
    budget: NonNegative | None = None
    speed: Positive | None = None
    range: Positive | None = None
    checkpoints: Annotated[tuple[Checkpoint, ...], Field(max_length=60)] = ()
