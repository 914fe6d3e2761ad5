"""Refuse elevation that misses a part of the map, and say what to get."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection, outline_of
from manetlab.scenarios.ground.elevation.hgt import tile_name
from manetlab.scenarios.ground.elevation.sheet import Sheet

_SRTM_LATITUDES = range(-56, 60)
_HAIR = 1e-4  # degrees: a map that ends on a whole degree does not need the next tile


class Uncovered(InputError):
    """The elevation misses the `gap`, a shape in the plane."""

    def __init__(self, message: str, gap: shapely.Geometry | None = None) -> None:
        super().__init__(message)
        self.gap = gap


def require_covered(hull: shapely.Geometry, sheets: Sequence[Sheet], projection: Projection) -> None:
    gap = hull.difference(shapely.union_all([sheet.footprint for sheet in sheets]))
    if gap.is_empty:
        return
    files = listing(dict.fromkeys(sheet.raster.path for sheet in sheets), most=3)
    share = "all" if gap.equals(hull) else "part"
    fault = f"{files}: the elevation misses {share} of the map"
    if not projection.on_earth:
        raster = sheets[0].raster
        rows, columns = raster.shape
        edges = raster.coordinates(outline_of((-0.5, -0.5, rows - 0.5, columns - 0.5)))
        has = _span(shapely.multipoints(edges), "x", "y", ".8g")
        raise Uncovered(f"{fault}, at {_span(gap, 'x', 'y', '.8g')}; {raster.path.name} spans {has}. Widen that", gap)

    on_earth = _in_degrees(gap, projection)
    where = _span(on_earth, "longitude", "latitude", ".4f")
    remedy = f"{_what_to_get(on_earth)}, or keep the map and its jammers within what you have"
    raise Uncovered(f"{fault}, at {where}; {remedy}", gap)


def _span(shape: shapely.Geometry, x: str, y: str, style: str) -> str:
    left, bottom, right, top = shape.bounds
    return f"{x} {left:{style}} to {right:{style}} and {y} {bottom:{style}} to {top:{style}}"


def _in_degrees(shape: shapely.Geometry, projection: Projection) -> shapely.Geometry:
    """Longitudes run on past 180, so that the shape stays in one piece."""

    def convert(points: Array) -> Array:
        lon_lat = projection.to_lon_lat(points)
        lon_lat[:, 0] = np.unwrap(lon_lat[:, 0], period=360)
        return lon_lat

    return shapely.transform(shape.segmentize(max(shape.length / 400, 1.0)), convert)


def _what_to_get(gap: shapely.Geometry) -> str:
    west, south, east, north = map(math.floor, gap.bounds)
    corners = [(lon, lat) for lat in range(south, north + 1) for lon in range(west, east + 1)]
    insides = [shapely.box(lon + _HAIR, lat + _HAIR, lon + 1 - _HAIR, lat + 1 - _HAIR) for lon, lat in corners]
    needed = [corner for corner, inside in zip(corners, insides) if gap.intersects(inside)] or corners
    names = listing(tile_name(*corner) for corner in needed)
    tiles = "tile" if len(needed) == 1 else "tiles"
    if all(lat in _SRTM_LATITUDES for _, lat in needed):
        return f"add the SRTM {tiles} {names} to ground.elevation"
    return f"SRTM ends at 60 N and 56 S, so add the {tiles} {names} of the Copernicus DEM to ground.elevation"
