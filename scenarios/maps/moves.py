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
    tails, heads = streets.arcs.T
    lengths = streets.lengths(streets.arcs)
    if stride is not None or not streets.stops.all():
        arcs, order = adjacency(len(streets.xy), tails, heads)
        longest = math.inf if stride is None else stride * STRIDE_SLACK
        tails, heads, lengths = _explore(arcs, lengths[order], streets.stops, longest, limits.MOVES)
        limits.require_at_most(len(tails), limits.MOVES, "or more moves", "use a shorter stride")

    number = streets.waypoint_numbers
    moves, order = adjacency(int(streets.stops.sum()), number[tails], number[heads])
    return moves, lengths[order]


@kernel
def _explore(arcs: Adjacency, lengths: Array, stops: Array, longest: float, most: int) -> tuple[Array, Array, Array]:
    """Run Dijkstra's search from each waypoint, out to `longest`, or if that is infinite to the next waypoints.

    `lengths` is (arcs,) and `stops` is (vertices,). Return the tail, head and length of each move, as (moves,) arrays.
    No new search starts once there are over `most` moves.
    """
    # Empty lists, written so that Numba can tell their types.
    tails = [0][:0]
    heads = [0][:0]
    move_lengths = [0.0][:0]
    settled_from = np.full(len(stops), -1)  # the origin of the last search that settled each vertex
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
                move_lengths.append(distance)
                if longest == math.inf:
                    continue

            for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
                neighbour = np.int64(arcs.to[arc])
                farther = distance + lengths[arc]
                if farther <= longest and settled_from[neighbour] != origin:
                    heapq.heappush(frontier, (farther, neighbour))  # type: ignore[misc]
    return np.array(tails), np.array(heads), np.array(move_lengths)
