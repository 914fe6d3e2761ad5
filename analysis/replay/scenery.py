"""What pictures show of the ground: its shaded relief, its buildings, and its bridges and tunnels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.relief import Relief
from manetlab.scenarios.ground.structures import OPEN_AIR
from manetlab.scenarios.maps.space import Box

MOST_CORNERS = 400_000  # of buildings

_MOST_PIXELS = 600  # of relief, along the longer side
_FEWEST_PIXELS = 8
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # in the north-west and half-way up, as readers of maps expect
_STEEP = 0.6  # gentler ground is exaggerated until its steepest parts have this slope
_MOST_EXAGGERATION = 5
_OFF_THE_RASTER = -0.001  # not 0, as sampling stops a hair short of the last row and column


class Scenery(NamedTuple):
    """Lines and rings are arrays of (points, 2)."""

    box: Box
    light: Array  # (rows from the south, columns) over the box: 0 in shadow, 1 in full sun, NaN off the elevation
    buildings: list[Array]  # outlines run anticlockwise and courtyards clockwise, so that one fill leaves these open
    roofs: Array  # the height of each ring
    bridges: list[Array]
    tunnels: list[Array]
    has_all_buildings: bool


def scenery_of(ground: Ground, box: Box) -> Scenery:
    rings, roofs = _rings_in(ground.buildings, box)
    corners = np.cumsum([len(ring) for ring in rings])
    kept = int(np.searchsorted(corners, MOST_CORNERS, side="right"))
    structures = ground.structures
    return Scenery(
        box=box,
        light=np.empty((0, 0)) if ground.relief.is_flat else _hillshade(ground.relief, box),
        buildings=rings[:kept],
        roofs=roofs[:kept],
        bridges=_joined(structures.segments[structures.tunnels == OPEN_AIR]),
        tunnels=_joined(structures.segments[structures.tunnels != OPEN_AIR]),
        has_all_buildings=kept == len(rings),
    )


def pixel_middles(box: Box, shape: Sequence[int]) -> Array:
    """The (rows from the south, columns, 2) points of a picture that fills the box."""
    left, bottom, right, top = box
    up, across = ((np.arange(count) + 0.5) / max(count, 1) for count in shape)
    return np.stack(np.meshgrid(left + across * (right - left), bottom + up * (top - bottom)), axis=-1)


def _hillshade(relief: Relief, box: Box) -> Array:
    """The light on the middle of each pixel. Slopes are taken across a whole cell, or its edges would show."""
    low, high = np.reshape(box, (2, 2))
    pitch = max(relief.cell / 4, (high - low).max() / _MOST_PIXELS)
    pixels = np.maximum(np.ceil((high - low) / pitch), _FEWEST_PIXELS)
    points = pixel_middles(box, pixels[::-1])

    span = max(relief.cell, pitch)
    rises = [relief.heights_at(points + half) - relief.heights_at(points - half) for half in np.eye(2) * span / 2]
    slopes = np.stack(rises, axis=-1) / span
    steepest = np.quantile(np.linalg.norm(slopes, axis=-1), 0.98)
    slopes *= _STEEP / np.clip(steepest, _STEEP / _MOST_EXAGGERATION, _STEEP)

    normals = np.dstack([-slopes, np.ones(slopes.shape[:2])])
    light = np.maximum(normals @ _SUN / np.linalg.norm(normals, axis=-1), 0)
    return np.where(extent_of(relief).heights_at(points) > 0, light, np.nan)


def extent_of(relief: Relief) -> Relief:
    """A relief that is positive where this one is known. Beyond a raster its edge goes on for ever, in streaks."""
    inner_cells = np.full_like(relief.heights, 1 if relief.is_flat else _OFF_THE_RASTER)
    inner_cells[1:-1, 1:-1] = 1
    return relief._replace(heights=inner_cells)


def _rings_in(buildings: Buildings, box: Box) -> tuple[list[Array], Array]:
    """The rings that touch a box, from its middle outwards, and their heights."""
    if len(buildings) == 0:
        return [], buildings.heights
    ends = buildings.ring_sizes.cumsum()
    starts = ends - buildings.ring_sizes
    lows = np.minimum.reduceat(buildings.corners, starts)
    highs = np.maximum.reduceat(buildings.corners, starts)
    touching = np.flatnonzero(((highs >= box[:2]) & (lows <= box[2:])).all(axis=1))

    middle = np.reshape(box, (2, 2)).mean(axis=0)
    distances = np.maximum(lows - middle, middle - highs).max(axis=1)  # so an outline comes before its courtyards
    order = touching[np.argsort(distances[touching])]
    return [buildings.corners[starts[ring] : ends[ring]] for ring in order], buildings.heights[order]


def _joined(segments: Array) -> list[Array]:
    """Join segments end to end, so that dashes run on along them."""
    if len(segments) == 0:
        return []
    lines = shapely.line_merge(shapely.multilinestrings(segments))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
