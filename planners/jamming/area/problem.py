"""An area to jam, with no knowledge of where the network is in it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

MOST_JAMMERS = 3000  # every method takes time in proportion to the square of the count
_LARGEST_BOX = 300_000  # grids are laid over the whole box, however little of it the polygon fills


@dataclass(frozen=True, eq=False)
class AreaJammingProblem:
    """Give every point of `polygon` at least `level`, with jammers of power 1 that stand inside it.

    Methods work in `shape`: the polygon moved to the origin, and scaled so that the level is 1.
    """

    polygon: shapely.Polygon
    level: float

    def __post_init__(self) -> None:
        needed = max(1.6 * self.bound, self.shape.length / 6)  # for the inside, or for a long thin outline
        limits.require_at_most(needed, MOST_JAMMERS, "jammers, roughly,", "lower --level, or split the area")
        box = self.shape.envelope.area
        limits.require_at_most(box, _LARGEST_BOX, "as the level times the bounding box's area", "split the area")

    @cached_property
    def shape(self) -> shapely.Polygon:
        return shapely.transform(self.polygon, lambda points: (points - self.polygon.bounds[:2]) * self.level**0.5)

    @cached_property
    def sides(self) -> Array:
        """The shape's outline, holes included: a row (x0, y0, x1, y1) for each side."""
        rings = map(shapely.get_coordinates, shapely.get_rings(self.shape))
        return np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])

    @cached_property
    def bound(self) -> int:
        """A count that no answer is below.

        Energy above the level is wasted, so a jammer's useful energy, summed over the area, is at most the
        integral of min(1, 1/r²) over a disc of the same size. Together they must supply the size itself.
        """
        size = self.polygon.area * self.level / math.pi  # in discs that one jammer jams on its own
        if size <= 1:
            return 1
        useful_energy = 1 + math.log(size)
        return math.ceil(size / useful_energy - 1e-9)  # rounding must not raise a whole number to the next

    def in_polygon(self, jammers: Array) -> Array:
        """Take positions in `shape` back to the polygon's coordinates."""
        low, high = np.reshape(self.polygon.bounds, (2, 2))
        return np.clip(low + jammers / self.level**0.5, low, high)
