"""The moves between waypoints: which can be reached in one step, and over what length of street."""

import heapq
import math

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.graphs import Adjacency, adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.maps.streets import Streets

# Lengths add up with rounding, and a waypoint may sit on a vertex a hair's breadth from its even place.
STRIDE_SLACK = 1 + 1e-4


def find_moves(streets: Streets, stride: float | None) -> tuple[Adjacency, Array]:
    """Return the moves, over waypoints numbered in the order of `streets.stops`, and their lengths.

    With a stride a move goes to any waypoint that near along the streets; without, to the next one.
    """
    count, lengths = int(streets.stops.sum()), streets.lengths(streets.arcs)
    tails, heads = streets.arcs.T
    if stride is not None or not streets.stops.all():
        arcs, order = adjacency(len(streets.xy), tails, heads)
        longest = math.inf if stride is None else stride * STRIDE_SLACK
        tails, heads, lengths = _explore(arcs, lengths[order], streets.stops, longest, limits.MOVES)
        limits.require_at_most(len(tails), limits.MOVES, "or more moves", "use a shorter stride")
    number = np.cumsum(streets.stops) - 1
    moves, order = adjacency(count, number[tails], number[heads])
    return moves, lengths[order]


@kernel
def _explore(arcs: Adjacency, lengths: Array, stops: Array, longest: float, most: int) -> tuple[Array, Array, Array]:
    """Run Dijkstra's search from each waypoint, out to `longest`, or if that is infinite to the next waypoints."""
    tails, heads, spans = [0][:0], [0][:0], [0.0][:0]
    settled_from = np.full(len(stops), -1)
    for origin in range(len(stops)):
        if not stops[origin] or len(tails) > most:
            continue
        frontier = [(0.0, origin)]
        while frontier:
            distance, vertex = heapq.heappop(frontier)
            if settled_from[vertex] == origin:
                continue
            settled_from[vertex] = origin
            if stops[vertex] and vertex != origin:
                tails.append(origin)
                heads.append(vertex)
                spans.append(distance)
                if longest == math.inf:
                    continue
            for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
                if distance + lengths[arc] <= longest and settled_from[arcs.to[arc]] != origin:
                    heapq.heappush(frontier, (distance + lengths[arc], np.int64(arcs.to[arc])))  # type: ignore[misc]
    return np.array(tails), np.array(heads), np.array(spans)
