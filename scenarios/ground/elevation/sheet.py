"""A raster laid under the map: from points of the plane to its cells, and back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT, Projection, outline_of
from manetlab.scenarios.ground.elevation.raster import Raster, Window

_MARGIN = 3  # cells that are read beyond the map
_REACH = 1.5  # in cells from the outermost centres: to the raster's edge, and one more


@dataclass(frozen=True, eq=False)
class Sheet:
    raster: Raster
    projection: Projection  # from the raster's coordinates to the map's plane
    box: tuple[float, float, float, float]  # of the map, in the plane
    is_in_degrees: bool = False

    def cells_at(self, points: Array) -> Array:
        """Turn (points, 2) of the plane into row and column, with cell centres at whole numbers."""
        xy = self.projection.to_source(points)
        with np.errstate(invalid="ignore"):  # points that the raster's coordinate system cannot hold
            if self.is_in_degrees:
                xy = np.column_stack([_turned_towards(xy[:, 0], self._longitude), xy[:, 1]])
            return (xy - self.raster.origin) @ np.linalg.inv(self.raster.steps)

    def points_at(self, cells: Array) -> Array:
        return self.projection.to_plane(self.raster.coordinates(cells))

    @cached_property
    def wanted(self) -> Window:
        """The cells under the map, as if the raster had no end."""
        cells = self.cells_at(outline_of(self.box))
        if not np.isfinite(cells).all():
            return Window(0, 0, 0, 0)
        first = np.floor(cells.min(axis=0)) - _MARGIN
        last = np.ceil(cells.max(axis=0)) + _MARGIN
        return Window(*map(int, first), *map(int, last + 1))

    @property
    def window(self) -> Window:
        """Those of them that it has."""
        return self.wanted & self.raster.whole

    @cached_property
    def footprint(self) -> shapely.Geometry:
        """What the window covers of the plane, with a cell's tolerance."""
        if not self.window.cells:
            return shapely.Polygon()
        top, left, bottom, right = self.window
        points = self.points_at(outline_of((top - _REACH, left - _REACH, bottom - 1 + _REACH, right - 1 + _REACH)))
        points = points[np.isfinite(points).all(axis=1)]
        return shapely.Polygon(points if len(points) > 3 else None).buffer(0)

    @property
    def cell_area(self) -> float:
        """In square metres, at the middle of the map."""
        middle = np.reshape(self.box, (2, 2)).mean(axis=0)
        here, *a_metre_on = self.cells_at(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        return 1 / abs(np.linalg.det(a_metre_on - here))

    @cached_property
    def _longitude(self) -> float:
        """That of the map as this raster counts it, which may be from 0 to 360, or across the 180th meridian."""
        of_map = self.projection.to_source(np.reshape(self.box, (2, 2)).mean(axis=0))[0]
        of_raster = self.raster.coordinates(np.array(self.raster.shape) / 2)[0]
        return float(_turned_towards(of_map, of_raster))


def _turned_towards(longitudes: Array, wanted: float) -> Array:
    return longitudes - 360 * np.round((longitudes - wanted) / 360)


def lay(raster: Raster, projection: Projection, box: tuple[float, float, float, float], notes: list[str]) -> Sheet:
    """Lay a raster under the box of a map that has this projection."""
    crs = raster.crs
    with blaming(raster.path):
        if crs is None or crs.is_engineering:
            if not projection.on_earth:
                return Sheet(raster, projection, box)
            return _in_a_likely_system(raster, projection, box, notes)
        if not projection.on_earth:
            raise InputError(
                f"it lies on Earth, in {crs.name}, but the map is in plain units; "
                f'name the map\'s coordinate system with map.crs (or trace.crs), such as "{_likely_code(raster, box)}"'
            )
        sheet = Sheet(raster, Projection(crs.to_2d().to_wkt(), projection.plane), box, crs.is_geographic)
        try:
            sheet.wanted  # noqa: B018
        except InputError:
            raise InputError(f"its coordinate system, {crs.name}, cannot be converted; reproject it") from None
        return sheet


def _likely_code(raster: Raster, box: tuple[float, float, float, float]) -> str:
    """The code of the raster's own system, if that would put the map on it."""
    is_on_it = Sheet(raster, Projection(), box).window.cells
    code = raster.crs.to_2d().to_authority() if raster.crs and is_on_it else None
    return ":".join(code) if code else LON_LAT


def _in_a_likely_system(
    raster: Raster, projection: Projection, box: tuple[float, float, float, float], notes: list[str]
) -> Sheet:
    """A raster that names no system, but whose numbers are those of the map, is hardly so by chance."""
    may_be_degrees = np.abs(raster.steps).max() < 0.1 and (np.abs(raster.origin) <= (360, 90)).all()
    for code in (LON_LAT, projection.source):
        crs = pyproj.CRS(code)
        sheet = Sheet(raster, Projection(code, projection.plane), box, crs.is_geographic)
        if sheet.window.cells and (may_be_degrees or not crs.is_geographic):
            notes.append(f"{raster.path}: it names no coordinate system; {crs.name} was assumed, which fits the map")
            return sheet
    raise InputError(
        "it names no coordinate system, and its coordinates are not the map's; put the .prj of an ASCII grid "
        "beside it, or give a GeoTIFF its own with `rio edit-info FILE --crs EPSG:...`"
    )
