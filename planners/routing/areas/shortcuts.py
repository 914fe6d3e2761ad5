"""Legs round polygons in few moves. A move is straight and may end anywhere, so one move can pass many corners.

The first attempt is greedy: it follows the shortest path, but runs on past each corner to the end of a move. The others
search probabilistic roadmaps. One spans the area, and those that follow are sampled ever closer about the best path so
far, which may overstep the speed at a penalty that grows as they close in.
"""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.areas.itinerary import Leg, leg_through, moves_to_cover, pareto_front
from manetlab.planners.routing.areas.visibility import Visibility
from manetlab.scenarios.core.geometry import TOLERANCE
from manetlab.scenarios.core.graphs import Adjacency, adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.world import World

_OVERSHOOTS = np.linspace(0, 1, 5)[:, None]  # to try past a corner, as shares of what is left of the move
_WIDE_SAMPLES = 45  # of each kind, in the roadmap that spans the area
_SAMPLES_PER_BEND = 6  # of each kind, in the others
_MOST_BENDS_AHEAD = 2  # that an arc of those may lead
_RADII = np.geomspace(0.5, 0.001, 24)  # of their samples, in moves
_TAIL, _HEAD = 0, 1  # the numbers of a leg's ends, in every roadmap


class _Roadmap(NamedTuple):
    """Points, and arcs between some of those that are in sight of each other."""

    points: Array
    tails: Array
    heads: Array
    lengths: Array


@dataclass
class Shortcuts:
    """The search for the legs between two stops."""

    world: World
    visibility: Visibility
    stride: float
    legs: list[Leg]  # the Pareto front so far, whose last is the shortest path
    attempts: int = 0
    sight_tests: int = 0  # a measure of the work done

    def attempt(self, allowed_moves: int | None, rng: Generator) -> None:
        """Look for a shorter leg within `allowed_moves`, or with None for ones of fewer moves than any so far."""
        self.attempts += 1
        if self.attempts == 1:
            shortest = self.legs[-1].bends
            assert shortest is not None
            self._keep([self._overshooting(shortest), self._overshooting(shortest[::-1])[::-1]])
            return

        roadmap = self._wide_roadmap(rng)
        for radius in _RADII:
            self._keep(_paths(roadmap, self.stride).values())
            wanted = self.legs[0].moves - 1 if allowed_moves is None else allowed_moves
            paths = _paths(roadmap, self.stride, penalty=1 / radius)
            guide = paths[max((moves for moves in paths if moves <= wanted), default=min(paths))]
            move_length = min(self.stride, self.legs[-1].length / max(wanted, 1))
            roadmap = self._roadmap_about(guide, radius * move_length, rng)
        self._keep(_paths(roadmap, self.stride).values())

    def _keep(self, paths: Iterable[Array]) -> None:
        self.legs = pareto_front(self.legs + [leg_through(bends, self.stride) for bends in paths])

    def _overshooting(self, path: Array) -> Array:
        """Head for the path's next corner, stop past it where least of the way is left, and head for a later one."""
        assert isinstance(self.world.space, Area)
        lengths = np.hypot(*np.diff(path, axis=0).T)
        way_left = np.append(lengths[::-1].cumsum()[::-1], 0)
        bends = [path[0]]
        aim = 1
        while aim < len(path) - 1:
            here, corner = bends[-1], path[aim]
            stops = corner + _OVERSHOOTS * (self._whole_moves_on(here, corner) - corner)
            reachable = self.world.space.holds(stops) & np.isfinite(self._distances(here[None], stops)[0])
            reachable[0] = True  # the corner itself
            stops = stops[reachable]
            by_later_corner = self._distances(stops, path[aim + 1 :]) + way_left[aim + 1 :]
            stop, later = np.unravel_index(by_later_corner.argmin(), by_later_corner.shape)
            bends.append(stops[stop])
            aim += 1 + int(later)
        return np.array([*bends, path[-1]])

    def _distances(self, tails: Array, heads: Array) -> Array:
        self.sight_tests += len(tails) * len(heads)
        return self.visibility.sight(tails, heads)

    def _wide_roadmap(self, rng: Generator) -> _Roadmap:
        """The quickest leg so far, with corners, points anywhere, and crossings of the shortest path's lines."""
        quickest, shortest = self.legs[0].bends, self.legs[-1].bends
        assert quickest is not None and shortest is not None
        low, high = np.reshape(self.world.space.box, (2, 2))
        margin = self.legs[-1].length / 2
        low = np.maximum(low, shortest.min(0) - margin)
        high = np.minimum(high, shortest.max(0) + margin)
        corners = self.visibility.corners
        corners = corners[((low <= corners) & (corners <= high)).all(1)]
        one, other = rng.integers(len(shortest) - 1, size=(2, _WIDE_SAMPLES))
        samples = [
            rng.permutation(corners)[:_WIDE_SAMPLES],
            rng.uniform(low, high, (_WIDE_SAMPLES, 2)),
            _crossings(shortest, one, other),
        ]
        points = np.concatenate([quickest[[0, -1]], quickest[1:-1], *samples])

        # Samples are tried with every point. The leg's own bends may be many, and are only joined in their order.
        is_sample = np.arange(len(points)) >= len(quickest)
        is_sample[[_TAIL, _HEAD]] = True
        tried = np.logical_or.outer(is_sample, is_sample)
        bends = np.arange(2, len(quickest))
        tried[bends[:-1], bends[1:]] = True
        return self._roadmap(points, *np.nonzero(np.triu(tried, 1)))

    def _roadmap_about(self, guide: Array, radius: float, rng: Generator) -> _Roadmap:
        """The guide's bends, each with samples about it. Those on its two lines keep one of them past a corner."""
        bends = guide[1:-1, None]
        before, after = guide[:-2, None], guide[2:, None]
        shape = (len(bends), _SAMPLES_PER_BEND)
        numbers = np.arange(len(bends))
        clusters = np.concatenate(
            [
                bends,
                bends + radius * rng.normal(size=(*shape, 2)),
                bends + radius * rng.normal(size=(*shape, 1)) * _unit(bends - before),
                bends + radius * rng.normal(size=(*shape, 1)) * _unit(after - bends),
                self._whole_moves_on(before, bends),
                self._whole_moves_on(after, bends),
                _crossings(guide, numbers, np.minimum(numbers + 2, len(bends)))[:, None],  # one bend in place of two
            ],
            axis=1,
        )
        points = np.concatenate([guide[[0, -1]], clusters.reshape(-1, 2)])

        size = clusters.shape[1]
        members = [np.array([_TAIL]), *(2 + size * numbers[:, None] + np.arange(size)), np.array([_HEAD])]
        pairs = []
        for number, own in enumerate(members):
            near = np.concatenate(members[number : number + _MOST_BENDS_AHEAD + 1])
            tails, heads = np.triu_indices(len(own), 1, len(near))
            pairs.append((own[tails], near[heads]))
        return self._roadmap(points, *np.concatenate(pairs, axis=1))

    def _whole_moves_on(self, origins: Array, bends: Array) -> Array:
        """Where the last move from each origin to its bend would end if it went on at full speed."""
        lengths = np.linalg.norm(bends - origins, axis=-1, keepdims=True)
        # A hair short, so that the move needs none of the checker's tolerance. No stride need be longer than the leg.
        full_speed = min(self.stride - TOLERANCE, self.legs[-1].length)
        return origins + _unit(bends - origins) * np.maximum(moves_to_cover(lengths, self.stride) * full_speed, lengths)

    def _roadmap(self, points: Array, ones: Array, others: Array) -> _Roadmap:
        """Join, both ways, those of these pairs that are in sight of each other."""
        low, high = np.reshape(self.world.space.box, (2, 2))
        points = np.concatenate([points[:2], points[2:].clip(low, high)])
        lengths = np.hypot(*(points[ones] - points[others]).T)
        is_free = ~self.world.no_go.holds(points)
        usable = is_free[ones] & is_free[others] & (lengths > 0)
        self.sight_tests += int(usable.sum())
        usable[usable] = ~self.world.no_go.blocks(points[ones[usable]], points[others[usable]])
        ones, others = ones[usable], others[usable]
        return _Roadmap(points, np.append(ones, others), np.append(others, ones), np.tile(lengths[usable], 2))


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def _crossings(path: Array, ones: Array, others: Array) -> Array:
    """Where the lines through each two numbered segments of a path cross; for parallel ones, the first one's end."""

    def cross(left: Array, right: Array) -> Array:
        return left[:, 0] * right[:, 1] - left[:, 1] * right[:, 0]

    directions = _unit(np.diff(path, axis=0))
    ends = path[ones + 1]
    sines = cross(directions[ones], directions[others])
    offsets = cross(path[others] - ends, directions[others])
    beyond = np.divide(offsets, sines, out=np.zeros(len(ends)), where=np.abs(sines) > 1e-9)
    return ends + beyond[:, None] * directions[ones]


def _paths(roadmap: _Roadmap, stride: float, penalty: float | None = None) -> dict[int, Array]:
    """The bends of the cheapest path for each number of moves that makes one cheaper.

    With a penalty an arc may also take one move too few, and pays that much for each unit of length that it oversteps.
    """
    points, tails, heads, costs = roadmap
    moves = moves_to_cover(costs, stride).astype(np.int64)
    if penalty is not None:
        long = moves > 1
        overstep = costs[long] - (moves[long] - 1) * stride
        tails = np.append(tails, tails[long])
        heads = np.append(heads, heads[long])
        costs = np.append(costs, costs[long] + penalty * overstep)
        moves = np.append(moves, moves[long] - 1)
    arcs, order = adjacency(len(points), tails, heads)
    labels = _pareto_labels(arcs, moves[order], costs[order])

    paths = {}
    for point, total_moves, previous in labels[labels[:, 0] == _HEAD].tolist():
        path = [point]
        while previous >= 0:
            point, _, previous = labels[previous]
            path.append(point)
        paths[total_moves] = points[path[::-1]]
    return paths


@kernel
def _pareto_labels(arcs: Adjacency, moves: Array, costs: Array) -> Array:
    """Martins' label-setting method for two criteria, from the tail. `moves` and `costs` are (arcs,).

    Return (labels, 3): each label's point, its moves, and the label before it, or -1.
    """
    least = np.full(len(arcs.start) - 1, np.inf)
    labels = [(_TAIL, 0, -1) for _ in range(0)]  # empty, with a type that Numba can tell
    queue: list[tuple] = [(0, 0.0, _TAIL, -1)]
    while queue:
        moves_so_far, cost, point, previous = heapq.heappop(queue)
        # Labels come in order of moves, so only a cheaper one is not dominated.
        if cost >= least[point] * (1 - 1e-12):
            continue
        least[point] = cost
        labels.append((point, moves_so_far, previous))
        for arc in range(arcs.start[point], arcs.start[point + 1]):
            head = np.int64(arcs.to[arc])
            if cost + costs[arc] < min(least[head], least[_HEAD]):
                heapq.heappush(queue, (moves_so_far + moves[arc], cost + costs[arc], head, len(labels) - 1))
    return np.array(labels)
