"""A map made ready for planning: a graph of waypoints, or an open area. Both are in metres."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, suggestion
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT, Projection
from manetlab.scenarios.maps.cutting import cut_evenly
from manetlab.scenarios.maps.moves import find_moves
from manetlab.scenarios.maps.no_go import NoGo
from manetlab.scenarios.maps.streets import Streets, both_ways
from manetlab.scenarios.spec.map import Map

Place = str | tuple[float, float]
Box = tuple[float, float, float, float]

PLAIN = "metres"  # the `crs` of a map whose coordinates are lengths already
_WAYPOINTS_PER_STRIDE = 3  # more would use a stride more fully, but planning slows with the square
_FAR = 0.15  # a place this share of the map's diagonal from any street is a mistake


@dataclass(frozen=True, eq=False)
class Graph:
    """Waypoints and the moves between them. Waiting is always possible, and is not listed."""

    ids: tuple[str, ...]
    xy: Array
    moves: Adjacency
    lengths: Array  # of each move
    lines: Array  # the streets, for drawing: (segments, 2 ends, x and y)
    box: Box

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    @cached_property
    def tails(self) -> Array:
        """The waypoint that each move leaves."""
        return np.repeat(np.arange(len(self.xy)), np.diff(self.moves.start))

    def move_lengths(self, routes: Array) -> Array:
        """Return the length of each move along routes of waypoints: 0 for a wait, infinite if there is no such move."""
        count, tails, heads = len(self.xy), routes[..., :-1].astype(np.int64), routes[..., 1:]
        known, wanted = np.append(self.tails * count + self.moves.to, count**2), tails * count + heads
        found = np.searchsorted(known, wanted)
        return np.where(
            tails == heads, 0.0, np.where(known[found] == wanted, np.append(self.lengths, 0)[found], np.inf)
        )

    def positions(self, routes: Array) -> Array:
        return self.xy[routes]


@dataclass(frozen=True, eq=False)
class Area:
    """A rectangle in which routes are points, not waypoints."""

    box: Box
    lines: Array = field(default_factory=lambda: np.empty((0, 2, 2)))  # streets to draw under a trace

    def move_lengths(self, routes: Array) -> Array:
        moves = np.diff(routes, axis=-2)
        return np.hypot(moves[..., 0], moves[..., 1])

    def positions(self, routes: Array) -> Array:
        return routes

    def holds(self, points: Array, slack: float = SLACK) -> Array:
        low, high = np.reshape(self.box, (2, 2))
        return ((points >= low - slack) & (points <= high + slack)).all(-1)


def box_around(points: Array) -> Box:
    (left, bottom), (right, top) = points.min(0).tolist(), points.max(0).tolist()
    return left, bottom, right, top


def projected_streets(spec: Map) -> tuple[Streets, Projection]:
    streets = spec.streets()
    crs = spec.crs or streets.crs
    with blaming(spec.file):
        if crs is None and spec.file is not None and streets.divisible and look_like_degrees(streets.xy):
            raise InputError(f'the coordinates may be degrees; in [map], set crs = "{LON_LAT}" or crs = "{PLAIN}"')
        projection = Projection.fitting(None if crs == PLAIN else crs, streets.xy)
        arcs = streets.arcs if spec.oneway else both_ways(streets.arcs)
        return replace(streets, xy=projection.to_plane(streets.xy), arcs=arcs), projection


def look_like_degrees(xy: Array) -> bool:
    return bool((np.abs(xy) <= (180, 90)).all() and np.ptp(xy, axis=0).max() < 1)


def build_graph(
    streets: Streets, projection: Projection, places: dict[Place, str], strides: Iterable[float], no_go: NoGo
) -> tuple[Graph, dict[Place, int]]:
    """Return the graph for agents with these strides, and the waypoint of each place.

    `places` maps what a scenario names to the key that named it, for messages.
    """
    strides = list(strides)
    named = {place: _vertex_named(streets, place, key) for place, key in places.items() if isinstance(place, str)}
    given = {place: key for place, key in places.items() if not isinstance(place, str)}
    points = projection.to_plane(np.array(list(given), float).reshape(-1, 2))
    _require_near(streets, projection, points, given, max(strides, default=0))
    if strides and streets.divisible and len(streets.arcs):
        spacing = min(strides) / _WAYPOINTS_PER_STRIDE
        _require_room(streets, spacing, max(strides))
        streets, snapped = cut_evenly(streets, spacing, points, list(named.values()))
    else:
        snapped = np.flatnonzero(streets.stops)[KDTree(streets.xy[streets.stops]).query(points)[1]].tolist()
    lines = streets.xy[streets.segments]
    streets = replace(streets, arcs=streets.arcs[~no_go.blocks(*streets.xy[streets.arcs.T])])
    moves, lengths = find_moves(streets, max(strides, default=None))
    graph = Graph(
        _waypoint_ids(streets, projection), streets.xy[streets.stops], moves, lengths, lines, box_around(streets.xy)
    )
    number = np.cumsum(streets.stops) - 1
    located: list[Place] = [*named, *given]
    return graph, dict(zip(located, number[[*named.values(), *snapped]].tolist()))


def _require_room(streets: Streets, spacing: float, stride: float) -> None:
    """Refuse from the length of the streets alone, as cutting them finely takes long."""
    waypoints = streets.lengths(streets.segments).sum() / spacing
    limits.require_at_most(waypoints, limits.WAYPOINTS, "waypoints", "use a longer stride, or a smaller map")
    moves = waypoints * min(stride / spacing, waypoints) / 2
    limits.require_at_most(moves, limits.MOVES, "or more moves", "make the stride and the agents' speeds more alike")


def _vertex_named(streets: Streets, name: str, key: str) -> int:
    if name not in streets.names:
        remedy = suggestion(name, streets.names) if streets.names else "this map has no ids, so give [x, y]"
        raise InputError(f"{key}: unknown node {name!r}; {remedy}")
    return streets.names[name]


def _require_near(streets: Streets, projection: Projection, points: Array, given: dict, stride: float) -> None:
    if not given:
        return
    vertices, tolerance = KDTree(streets.xy), max(_FAR * float(np.hypot(*np.ptp(streets.xy, axis=0))), stride, SLACK)

    def is_near(point: Array) -> bool:
        if not np.isfinite(point).all():
            return False
        # A vertex nearly always settles it, and the segments of a large map are slow to gather.
        return vertices.query(point)[0] <= tolerance or roads().dwithin(shapely.Point(point), tolerance)

    @cache
    def roads() -> shapely.Geometry:
        return shapely.multilinestrings(streets.xy[streets.segments])

    for point, (place, key) in zip(points, given.items()):
        if not is_near(point):
            left, bottom, right, top = box_around(projection.to_source(streets.xy))
            remedy = f"the map spans x {left:.8g} to {right:.8g} and y {bottom:.8g} to {top:.8g}"
            if is_near(projection.to_plane(np.array(place[::-1]))):
                remedy = "swap the two numbers: x or longitude comes first"
            raise InputError(f"{key}: {list(place)} is far off the map; {remedy}")


def _waypoint_ids(streets: Streets, projection: Projection) -> tuple[str, ...]:
    """Use the map's own ids, and coordinates where it has none, so that a saved plan says where it goes."""
    names = {vertex: name for name, vertex in streets.names.items()}
    vertices = np.flatnonzero(streets.stops)
    digits = 2 if projection.source == projection.plane else 7
    taken, ids = Counter(streets.names.keys()), []
    for vertex, (x, y) in zip(vertices.tolist(), projection.to_source(streets.xy[vertices]).tolist()):
        name = names.get(vertex)
        if name is None:
            name = f"{round(x, digits) + 0:.12g},{round(y, digits) + 0:.12g}"
            taken[name] += 1
            name += f"#{taken[name]}" if taken[name] > 1 else ""
        ids.append(name)
    return tuple(ids)
