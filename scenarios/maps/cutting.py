"""Place waypoints evenly along streets, wherever the file happened to put its vertices."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets, arcs_along

_SAME_PLACE = 1e-4  # as a share of the spacing: nearer than this, a vertex serves instead of a new one

Cut = tuple[int, int, float]  # a segment's two ends, and the share of the way from the first


def cut_evenly(streets: Streets, spacing: float, points: Array, kept: list[int]) -> tuple[Streets, list[int]]:
    """Make waypoints of junctions, of `kept` vertices, of the street's nearest place to each point, and of places
    at most `spacing` apart between all those. Also return the waypoint of each point."""
    segments = streets.segments
    streets, snapped = _insert(streets, [_nearest(streets, segments, point) for point in points], spacing)
    stops = _junctions(streets)
    stops[kept + snapped] = True
    cuts = [cut for street in _between_stops(streets, stops) for cut in _even_cuts(streets, street, spacing)]
    streets, added = _insert(streets, cuts, spacing)
    stops = np.append(stops, np.zeros(len(streets.xy) - len(stops), bool))
    stops[added] = True
    return replace(streets, stops=stops), snapped


def _nearest(streets: Streets, segments: Array, point: Array) -> Cut:
    tails, along = streets.xy[segments[:, 0]], np.diff(streets.xy[segments], axis=1)[:, 0]
    shares = np.clip(((point - tails) * along).sum(1) / np.maximum((along**2).sum(1), 1e-300), 0, 1)
    best = np.hypot(*(tails + shares[:, None] * along - point).T).argmin()
    return int(segments[best, 0]), int(segments[best, 1]), float(shares[best])


def _insert(streets: Streets, cuts: list[Cut], spacing: float) -> tuple[Streets, list[int]]:
    """Split segments at the cuts, and return the vertex at each."""
    by_segment = defaultdict(list)
    for number, (one, other, share) in enumerate(cuts):
        by_segment[min(one, other), max(one, other)].append((share if one < other else 1 - share, number))
    xy, vertex_at, paths = list(streets.xy), [0] * len(cuts), {}
    for (one, other), shares in by_segment.items():
        path = [one]
        for share, number in sorted(shares):
            place = xy[one] + share * (xy[other] - xy[one])
            if math.dist(place, xy[other]) <= _SAME_PLACE * spacing:
                vertex_at[number] = other
                continue
            if math.dist(place, xy[path[-1]]) > _SAME_PLACE * spacing:
                path.append(len(xy))
                xy.append(place)
            vertex_at[number] = path[-1]
        paths[one, other] = [*path, other]
        paths[other, one] = paths[one, other][::-1]
    arcs = arcs_along((paths.get((tail, head), (tail, head)), True) for tail, head in streets.arcs.tolist())
    return replace(streets, xy=np.array(xy), arcs=arcs, stops=np.zeros(len(xy), bool)), vertex_at


def _junctions(streets: Streets) -> Array:
    """Mark the vertices at which streets meet, end, or change between one-way and two-way."""
    count = len(streets.xy)
    leaving, entering = (np.bincount(ends, minlength=count) for ends in streets.arcs.T)
    return (np.bincount(streets.segments.ravel(), minlength=count) != 2) | (leaving != entering)


def _between_stops(streets: Streets, stops: Array) -> Iterator[list[int]]:
    """Yield each run of vertices from one stop to the next, once. A ring with no stop on it is out of anyone's
    reach, and is left out."""
    neighbours = defaultdict(list)
    for one, other in streets.segments.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    walked = set()
    for stop in np.flatnonzero(stops).tolist():
        for first in neighbours[stop]:
            if (stop, first) in walked:
                continue
            street = [stop, first]
            while not stops[street[-1]]:
                street.append(sum(neighbours[street[-1]]) - street[-2])
            walked.add((street[-1], street[-2]))
            yield street


def _even_cuts(streets: Streets, street: list[int], spacing: float) -> Iterator[Cut]:
    travelled = np.append(0, np.hypot(*np.diff(streets.xy[street], axis=0).T).cumsum())
    pieces = math.ceil(travelled[-1] / spacing - 1e-9)
    for piece in range(1, pieces):
        mark = travelled[-1] * piece / pieces
        i = int(np.searchsorted(travelled, mark)) - 1
        yield street[i], street[i + 1], (mark - travelled[i]) / (travelled[i + 1] - travelled[i])
