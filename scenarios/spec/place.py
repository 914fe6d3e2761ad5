"""A place as a scenario names it: by a node's id, or by coordinates.

In Python a tuple such as `(3, 3)` can be either, and only the map tells which. A list is always coordinates.
"""

import math
import reprlib
from typing import Annotated, Any

import numpy as np
from pydantic import SerializerFunctionWrapHandler, ValidatorFunctionWrapHandler, WrapSerializer, WrapValidator

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.node_ids import TupleIds


class Coordinates(tuple[float, float]):
    """(x, y), which remember the node that they may stand for until they meet a map."""

    possible_node: str | None = None  # the text of the tuple that they were given as


class ListedCoordinates(Coordinates):
    """Coordinates that were given as a list, and that as a tuple would be a node of their map."""


def settled(place: str | tuple[float, float], ids: TupleIds) -> str | tuple[float, float]:
    """Return the node's id if the place was given as a tuple that is a node, and else the place as it is."""
    if not isinstance(place, Coordinates):
        return ids.find(place) or place
    if place.possible_node is not None:
        return ids.find(place.possible_node) or place
    return ListedCoordinates(place) if ids.find(place) else place


def _place(value: Any, _: ValidatorFunctionWrapHandler) -> str | Coordinates:
    """Takes the place of Pydantic's own validation, which would make plain tuples of `Coordinates`."""
    if isinstance(value, Coordinates):
        return value
    if isinstance(value, str | int | np.integer) and not isinstance(value, bool):
        return str(value)
    if _is_point(value):
        coordinates = Coordinates(map(float, value))
        if isinstance(value, tuple):
            coordinates.possible_node = str(value)
        return coordinates
    if isinstance(value, tuple) and value and not any(map(_is_not_finite, value)):
        return str(value)  # such as (1, 2, 3) or ("gate", 4), which can only be a node
    raise ValueError(f"must be a node id or two finite numbers [x, y], not {reprlib.repr(value)}")


def _dumped(place: Any, handler: SerializerFunctionWrapHandler) -> Any:
    """`model_dump` gives coordinates as a tuple, unless a scenario built from that would take it for a node."""
    return list(place) if isinstance(place, ListedCoordinates) else handler(place)


def _is_point(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) == 2 and all(map(_is_coordinate, value))


def _is_coordinate(value: Any) -> bool:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return is_number and abs(value) <= limits.COORDINATE


def _is_not_finite(value: Any) -> bool:
    return isinstance(value, float | np.floating) and not math.isfinite(value)


PlaceKey = Annotated[str | tuple[float, float], WrapValidator(_place), WrapSerializer(_dumped)]
