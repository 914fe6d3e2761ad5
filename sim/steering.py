"""The direct way from one place to another, for agents that leave their plan."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area, Graph
from manetlab.scenarios.world import World

_REMEMBERED = 64  # targets, whose trees of ways are kept


def locate(space: Graph | Area, place: str | Sequence[float] | Array) -> Array:
    """Turn a node id, or a point in the plane, into the nearest place that an agent can be at."""
    if isinstance(place, str):
        if isinstance(space, Area):
            raise InputError(f"an area has no node {place!r}; give (x, y)")
        if place not in space.index:
            raise InputError(f"unknown node {place!r}; {suggestion(place, space.ids)}")
        return np.array(space.index[place])
    point = np.asarray(place, float)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError(f"a place is a node id or two finite numbers (x, y), not {place!r}")
    if isinstance(space, Area):
        return point.clip(space.box[:2], space.box[2:])
    return np.array(((space.xy - point) ** 2).sum(1).argmin())


class Navigator:
    def __init__(self, world: World) -> None:
        self.world = world
        self._trees: dict[tuple[int, float], Array] = {}

    def between(self, start: Array, target: Array, speed: float) -> Array:
        """Return the places after each move, for at most a horizon of moves. They stop where the way is barred."""
        if isinstance(self.world.space, Area):
            return self._straight(start, target, speed)
        toward, way = self._tree(self.world.space, int(target), speed), [int(start)]
        while toward[way[-1]] >= 0 and len(way) <= self.world.horizon:
            way.append(toward[way[-1]])
        return np.array(way[1:], np.int32)

    def _straight(self, start: Array, target: Array, speed: float) -> Array:
        distance = math.dist(start, target)
        share = min(speed / max(distance, SLACK), 1.0)
        shares = np.minimum(share * np.arange(1, math.ceil(min(1 / share, self.world.horizon)) + 1), 1)
        points = start + shares[:, None] * (target - start)
        barred = self.world.no_go.blocks(np.broadcast_to(start, points.shape), points)
        return points[~barred]

    def _tree(self, graph: Graph, target: int, speed: float) -> Array:
        """Each waypoint's next on the way to the target with the fewest moves, and of those the shortest."""
        if (target, speed) not in self._trees:
            if len(self._trees) == _REMEMBERED:
                self._trees.clear()
            usable, count = graph.lengths <= speed + SLACK, len(graph.xy)
            costs = 1 + graph.lengths[usable] / (graph.lengths.sum() + 1)
            backwards = csr_array(
                (costs, (graph.moves.to[usable], graph.tails[usable].astype(np.int32))), (count, count)
            )
            self._trees[target, speed] = dijkstra(backwards, indices=target, return_predecessors=True)[1]
        return self._trees[target, speed]
