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
_FORWARD, _BACKWARD = ("yes", "true", "1"), ("-1", "reverse")


def parse_geojson(text: str) -> Streets:
    document = parse_json(text)
    try:
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else LON_LAT
        lines = list(_lines(document, oneway=""))
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError) as error:
        detail = f"the member {error} is missing" if isinstance(error, KeyError) else "a member is of the wrong kind"
        raise InputError(f"not valid GeoJSON: {detail}") from None
    return Streets.from_lines(lines, crs)


def _lines(shape: Any, oneway: str) -> Iterator[tuple[Array, bool]]:
    kind = shape["type"]
    if kind in _MEMBERS:
        for member in shape[_MEMBERS[kind]]:
            yield from _lines(member, oneway)
    elif kind == "Feature":
        if shape["geometry"] is not None:
            yield from _lines(shape["geometry"], str((shape.get("properties") or {}).get("oneway")).lower())
    elif kind in ("LineString", "MultiLineString"):
        for line in filter(None, [shape["coordinates"]] if kind == "LineString" else shape["coordinates"]):
            points = _points(line)
            yield points[::-1] if oneway in _BACKWARD else points, oneway in _FORWARD + _BACKWARD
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
