"""Which points lie under a roof."""

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.notes import note
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.structures import OPEN_AIR

_POINTS_IN_A_BATCH = 100_000  # as geometries they take far more memory than as numbers


def roof_heights(buildings: Buildings, xy: Array) -> Array:
    """The height above the ground of the roof over each of the (points, 2), and 0 under the open sky."""
    heights = np.zeros(len(xy))
    if len(buildings) == 0:
        return heights
    ring_of_corner = np.repeat(np.arange(len(buildings)), buildings.ring_sizes)
    rings = shapely.linearrings(buildings.corners, indices=ring_of_corner)
    is_outline = shapely.is_ccw(rings)  # and else a courtyard
    tree = shapely.STRtree(shapely.polygons(rings))

    outlines_around = np.zeros(len(xy), int)
    for first in range(0, len(xy), _POINTS_IN_A_BATCH):
        point, ring = tree.query(shapely.points(xy[first : first + _POINTS_IN_A_BATCH]), "within")
        np.add.at(outlines_around, first + point, np.where(is_outline[ring], 1, -1))
        np.maximum.at(heights, first + point, buildings.heights[ring])
    return np.where(outlines_around > 0, heights, 0.0)


def are_indoors(ground: Ground, antennas: Array) -> Array:
    return (antennas["height"] < _roofs_over(ground, antennas)) & (antennas["tunnel"] == OPEN_AIR)


def note_if_indoors(ground: Ground, names: list[str], antennas: Array) -> None:
    """Whoever clicks on a building mostly means its roof."""
    for index in np.flatnonzero(are_indoors(ground, antennas)):
        note(
            f"{names[index]} is inside a building {_roofs_over(ground, antennas)[index]:.3g} m high, and the model "
            "lets nothing through walls; for an antenna on the roof, give its height above the ground"
        )


def _roofs_over(ground: Ground, antennas: Array) -> Array:
    return roof_heights(ground.buildings, np.column_stack([antennas["x"], antennas["y"]]))
