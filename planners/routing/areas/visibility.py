"""The visibility graph of polygons: a shortest path among them bends only at their corners."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.world import World

MOST_CORNERS = 2000


@dataclass(frozen=True, eq=False)
class Visibility:
    """Corners, and the test of whether a straight line between each two points of (..., 2) arrays is blocked."""

    corners: Array
    blocks: Callable[[Array, Array], Array]

    def distances(self, points: Array) -> Array:
        """The distance between each two of the points and then the corners; infinite where they are out of sight."""
        among_points = self.sight(points, points)
        to_corners = self.sight(points, self.corners)
        return np.block([[among_points, to_corners], [to_corners.T, self._among_corners]])

    @cached_property
    def _among_corners(self) -> Array:
        distances = np.zeros((len(self.corners), len(self.corners)))
        for number, corner in enumerate(self.corners):
            distances[number, :number] = self.sight(corner[None], self.corners[:number])[0]
        return distances + distances.T

    def sight(self, tails: Array, heads: Array) -> Array:
        """The distance from each tail to each head; infinite where they are out of sight."""
        tails, heads = np.broadcast_arrays(tails[:, None], heads[None])
        return np.where(self.blocks(tails, heads), np.inf, np.linalg.norm(tails - heads, axis=-1))


def visibility_in(world: World) -> Visibility:
    """The visibility graph of an area's no-go polygons."""
    assert isinstance(world.space, Area)
    corners = corners_of(world.no_go.shape)
    limits.require_at_most(len(corners), MOST_CORNERS, "corners of no-go polygons", "simplify them")
    return Visibility(corners[world.space.holds(corners)], world.no_go.blocks)


def corners_of(shape: shapely.Geometry) -> Array:
    return np.unique(shapely.get_coordinates(shape), axis=0)


def cheapest_paths(costs: Array, targets: int) -> tuple[Array, Array]:
    """Run Dijkstra's method on symmetric costs, from each of the first `targets` nodes.

    Return two (targets, nodes) arrays: each node's cost to the target, and its next node there, negative for none.
    """
    graph = csgraph_from_dense(costs, null_value=np.inf)
    return dijkstra(graph, indices=np.arange(targets), return_predecessors=True)
