"""From the numbers in a raster to metres: their unit, and the voids that the file does not declare."""

import re

import numpy as np
from scipy import ndimage

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.elevation.formats import reading
from manetlab.scenarios.ground.elevation.raster import Raster, Window

_HIGHEST = 8900  # metres, just above Everest
_LOWEST_LAND = -450  # just below the shore of the Dead Sea
_DEEPEST = -11_100
_VOID_MARKS = (-9999, -32768, -32767, 32767, 65535, -99999, 99999)
_ABSURD = 999_000  # whatever the unit
_DOUBTFUL_MARKS = (0, -999, 9999)  # which can be heights too
_CLIFF = 100  # metres
_METRES_IN = {
    r"m|met(er|re)s?( .*)?": 1.0,
    r"ft|feet|foot|international f(oo|ee)t": 0.3048,
    r"us[ _-]?(survey[ _])?f(oo|ee)?t|f(oo)?t[ _]?us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_UNLESS_SEA = "if that is not the sea, the file is incomplete: download it again"
_DECLARE = (
    "Declare their unit: for a GeoTIFF with `rio edit-info FILE --bidx 1 --units ft` (or m), "
    "for an ASCII grid by a .prj such as EPSG:2263+6360 (or +5703 for metres)"
)


def require_few_cells(window: Window) -> None:
    remedy = "make the map smaller, or the cells larger, as with gdalwarp -tr"
    limits.require_at_most(window.cells, limits.ELEVATION_CELLS, "cells of elevation under the map", remedy)


def read_metres(raster: Raster, window: Window, notes: list[str]) -> Array:
    """Return a window's heights as float32, with NaN for voids. What was assumed is added to `notes`."""
    with reading(raster.path), np.errstate(over="ignore"):  # the voids of some files are too large for float32
        require_few_cells(window)
        unit, metres = _unit(raster)
        heights = raster.read(window)
        remarks = _clear_undeclared_voids(heights, raster.declares_voids)
        if metres != 1:
            heights *= metres
            remarks.append(f"its heights were converted to metres from its unit, {unit}")
        remarks += _judge(heights)
        if raster.is_raw:
            remarks += _signs_of_padding(heights)
    notes += [f"{raster.path}: {remark}" for remark in remarks]
    return heights


def _unit(raster: Raster) -> tuple[str, float]:
    """The name of the heights' unit, and the metres in one."""
    if raster.unit is not None:
        for spelling, metres in _METRES_IN.items():
            if re.fullmatch(spelling, raster.unit.strip(), re.IGNORECASE):
                return raster.unit, metres
        raise InputError(f"its values are in {raster.unit!r}, which is no known unit of height. {_DECLARE}")

    axes = [] if raster.crs is None else raster.crs.axis_info
    for axis in axes:
        if axis.direction == "up":
            return axis.unit_name, axis.unit_conversion_factor
    if any("foot" in axis.unit_name.lower() for axis in axes):
        raise InputError(f"its coordinates are in feet, so its heights may be in feet or in metres. {_DECLARE}")
    return "metre", 1.0


def _clear_undeclared_voids(heights: Array, declares_voids: bool) -> list[str]:
    marks = [mark for mark in _VOID_MARKS if (heights == mark).any()]
    absurd = np.abs(heights) > _ABSURD
    if absurd.any():
        marks.append(heights.flat[absurd.argmax()])
        heights[absurd] = np.nan
    for mark in marks:
        heights[heights == mark] = np.nan

    for mark in () if declares_voids else _DOUBTFUL_MARKS:
        if _is_walled_off(heights, mark):
            marks.append(mark)
            heights[heights == mark] = np.nan
    return [f"cells of {mark:g} were taken for voids, though the file does not declare them so" for mark in marks]


def _is_walled_off(heights: Array, level: float) -> bool:
    """Whether uneven ground meets this level only in cliffs. A coast comes down to the sea somewhere."""
    cells = heights == level
    if not cells.any():
        return False
    rim = heights[ndimage.maximum_filter(cells, 3) & ~cells & ~np.isnan(heights)]
    is_uneven = len(np.unique(rim)) > 3  # unlike the walls and mesas that people draw on a plain
    return is_uneven and bool(np.abs(rim - level).min() > _CLIFF)


def _judge(heights: Array) -> list[str]:
    lowest, highest = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
    if lowest < _DEEPEST or highest > _HIGHEST:
        fault = f"its heights run from {lowest:,.0f} to {highest:,.0f}, which no ground does in metres"
        raise InputError(f"{fault}; are they in feet? {_DECLARE}")
    if lowest < _LOWEST_LAND:
        return [f"it goes down to {lowest:,.0f} m; if that is the sea's floor, raise it to 0, or radios stand on it"]
    return []


def _signs_of_padding(heights: Array) -> list[str]:
    """Some programs fill a file with zeros before they download it."""
    if not heights.any():
        return [f"all its heights under the map are 0; {_UNLESS_SEA}"]
    if not heights.all() and _is_walled_off(heights.round(), 0):  # a float that was cut in two is nearly 0
        return [f"its ground drops to 0 in cliffs, and nowhere gently; {_UNLESS_SEA}"]
    return []
