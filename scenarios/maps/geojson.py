"""Street maps in GeoJSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT
from manetlab.scenarios.io.documents import parse_json
from manetlab.scenarios.maps.streets import Streets

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_OTHER_SHAPES = ("Point", "MultiPoint", "Polygon", "MultiPolygon")
# OpenStreetMap's values of the `oneway` tag.
_FORWARD = ("yes", "true", "1")
_BACKWARD = ("-1", "reverse")


def parse_geojson(text: str) -> Streets:
    document = parse_json(text)
    try:
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else LON_LAT
        lines = list(_lines(document, oneway=""))
    except KeyError as error:
        raise InputError(f"not valid GeoJSON: the member {error} is missing") from None
    except (TypeError, AttributeError):
        raise InputError("not valid GeoJSON: a member is of the wrong kind") from None
    return Streets.from_lines(lines, crs)


def _lines(shape: Any, oneway: str) -> Iterator[tuple[Array, bool]]:
    """Yield each line in a shape, with whether it is one-way. `oneway` is the tag of the feature around it."""
    kind = shape["type"]
    if kind in _MEMBERS:
        for member in shape[_MEMBERS[kind]]:
            yield from _lines(member, oneway)
    elif kind == "Feature":
        if shape["geometry"] is not None:
            properties = shape.get("properties") or {}
            yield from _lines(shape["geometry"], str(properties.get("oneway")).lower())
    elif kind in ("LineString", "MultiLineString"):
        lines = [shape["coordinates"]] if kind == "LineString" else shape["coordinates"]
        for line in lines:
            if not line:
                continue
            points = _points(line)
            if oneway in _BACKWARD:
                points = points[::-1]
            yield points, oneway in _FORWARD + _BACKWARD
    elif kind not in _OTHER_SHAPES:
        raise InputError(f"not valid GeoJSON: unknown type {kind!r}")


def _points(line: Any) -> Array:
    try:
        points = np.array([(position[0], position[1]) for position in line], float)
    except (ValueError, TypeError, LookupError, OverflowError):
        points = np.empty((0, 2))
    if points.shape[1:] != (2,) or len(points) < 2:
        raise InputError("a line needs two or more positions, each [longitude, latitude]")
    return points
