"""The direct way from one place to another, for agents that leave their plan."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.geometry import TOLERANCE
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.node_ids import TupleIds
from manetlab.scenarios.maps.space import Area, Graph
from manetlab.scenarios.world import World

Target = str | int | tuple | Sequence[float] | Array  # a node, or (x, y)

_MOST_TREES = 64  # shortest-path trees that are kept, one for each target and speed


class Navigator:
    """Goes straight in an area, and by the fewest moves on a graph."""

    def __init__(self, world: World) -> None:
        self.world = world
        self._trees: dict[tuple[int, float], Array] = {}

    def locate(self, place: Target) -> Array:
        """Turn a node, or a point in the plane, into the nearest place that an agent can be at."""
        space = self.world.space
        node = self._node_id(place)
        if node is not None:
            if isinstance(space, Area):
                raise InputError(f"an area has no node {node!r}; give (x, y)")
            if node not in space.index:
                raise InputError(f"unknown node {node!r}; {suggestion(node, space.ids)}")
            return np.array(space.index[node])

        point = _as_point(place)
        if isinstance(space, Area):
            low, high = np.reshape(space.box, (2, 2))
            return point.clip(low, high)
        squared_distances = ((space.xy - point) ** 2).sum(axis=1)
        return np.array(squared_distances.argmin())

    def between(self, start: Array, target: Array, speed: float) -> Array:
        """Return the places after each move, for at most a horizon of moves. They stop where the way is barred."""
        if isinstance(self.world.space, Area):
            return self._straight(start, target, speed)
        next_waypoint = self._tree(self.world.space, int(target), speed)
        way: list[int] = []
        here = int(start)
        while next_waypoint[here] >= 0 and len(way) < self.world.horizon:
            here = next_waypoint[here]
            way.append(here)
        return np.array(way, np.int32)

    def _node_id(self, place: Target) -> str | None:
        """As in a scenario, a tuple that is a node of the map means that node, and a list is always coordinates."""
        if isinstance(place, tuple):
            return self._tuple_ids.find(place)
        if isinstance(place, str | int | np.integer):
            return self._tuple_ids.find(str(place)) or str(place)
        return None

    @cached_property
    def _tuple_ids(self) -> TupleIds:
        space = self.world.space
        return TupleIds(space.ids if isinstance(space, Graph) else ())

    def _straight(self, start: Array, target: Array, speed: float) -> Array:
        distance = math.dist(start, target)
        share_per_move = 1.0 if distance <= speed else speed / distance
        moves = math.ceil(min(1 / share_per_move, self.world.horizon))
        shares = np.minimum(share_per_move * np.arange(1, moves + 1), 1)
        points = start + shares[:, None] * (target - start)
        barred = self.world.no_go.blocks(np.broadcast_to(start, points.shape), points)
        return points[~barred]

    def _tree(self, graph: Graph, target: int, speed: float) -> Array:
        if (target, speed) not in self._trees:
            if len(self._trees) == _MOST_TREES:
                self._trees.clear()
            self._trees[target, speed] = _shortest_path_tree(graph, target, speed)
        return self._trees[target, speed]


def _as_point(place: Target) -> Array:
    with suppress(TypeError, ValueError):  # it does not consist of numbers
        point = np.asarray(place, float)
        if point.shape == (2,) and np.isfinite(point).all():
            return point
    raise InputError(f"a place is a node of the map or two finite numbers (x, y), not {place!r}")


def _shortest_path_tree(graph: Graph, target: int, speed: float) -> Array:
    """Each waypoint's next on the way to the target with the fewest moves, and of those the shortest.

    It is negative at the target, and where there is no way.
    """
    usable = graph.lengths <= speed + TOLERANCE
    tails = graph.tails[usable].astype(np.int32)
    heads = graph.moves.to[usable]
    # All lengths together weigh less than one move, so they only break ties.
    costs = 1 + graph.lengths[usable] / (graph.lengths.sum() + 1)
    waypoints = len(graph.xy)
    backwards = csr_array((costs, (heads, tails)), shape=(waypoints, waypoints))
    _, predecessors = dijkstra(backwards, indices=target, return_predecessors=True)
    return predecessors
