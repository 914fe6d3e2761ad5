"""Shortest routes in an area: straight lines at full speed, by way of checkpoints and the corners of polygons."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from manetlab.planners.routing.lattice.ways import BUDGET_SLACK
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.world import Visit, World

_MOST_CORNERS = 2000
_MOST_ORDERS = 50_000


def straight_lines(problem: Problem, search: Search) -> Array:
    world, team = problem.world, problem.world.team
    routes, corners = np.empty((len(team), world.horizon, 2)), _Corners(world)
    for agent in range(len(team)):
        pinned = problem.start is not None and agent in problem.pinned
        routes[agent] = problem.start[agent] if pinned else corners.shortest_route(agent)  # type: ignore[index]
    return routes


class _Corners:
    """The visibility graph of a world's no-go polygons. A move is straight, so an agent stops at each corner."""

    def __init__(self, world: World) -> None:
        self.world = world

    @cached_property
    def points(self) -> Array:
        assert isinstance(self.world.space, Area)
        points = np.unique(shapely.get_coordinates(self.world.no_go.shape), axis=0)
        limits.require_at_most(len(points), _MOST_CORNERS, "corners of no-go polygons", "simplify them")
        return points[self.world.space.holds(points)]

    @cached_property
    def _between(self) -> Array:
        return self._sight(self.points, self.points)

    def _sight(self, tails: Array, heads: Array) -> Array:
        tails, heads = np.broadcast_arrays(tails[:, None], heads[None])
        return np.where(self.world.no_go.blocks(tails, heads), np.inf, np.linalg.norm(tails - heads, axis=-1))

    def leg(self, source: Array, target: Array, speed: float, hurried: bool) -> Array | None:
        """Return the positions after each move of the shortest way, or if `hurried` of the quickest."""
        if not self.world.no_go or not self.world.no_go.blocks(source, target):
            return _along(source, target, speed)
        ends = np.array([source, target])
        points, from_ends = np.concatenate([ends, self.points]), self._sight(ends, self.points)
        lengths = np.block([[np.full((2, 2), np.inf), from_ends], [from_ends.T, self._between]])
        costs = np.ceil(lengths / speed - 1e-9) + 1e-6 * lengths / speed if hurried and speed < np.inf else lengths
        _, toward = dijkstra(csgraph_from_dense(costs, null_value=np.inf), indices=1, return_predecessors=True)
        if toward[0] < 0:
            return None
        path = [0]
        while path[-1] != 1:
            path.append(toward[path[-1]])
        return np.concatenate([_along(points[i], points[j], speed) for i, j in itertools.pairwise(path)])

    def shortest_route(self, agent: int) -> Array:
        team, horizon, name = self.world.team, self.world.horizon, self.world.team.ids[agent]
        distance = math.dist(team.sources[agent], team.destinations[agent])
        if distance / team.speeds[agent] > limits.HORIZON:
            raise InputError(f"{name} needs over {limits.HORIZON:,} steps; horizon is {horizon}")
        tours = [tour for hurried in {False, bool(self.world.no_go)} for tour in self._tours(agent, hurried)]
        if not tours:
            goal = "keep all its checkpoints" if team.visits[agent] else "get round the no-go polygons"
            raise InputError(f"{name} cannot {goal}; check its places, its speed and the windows")
        if not (timely := [tour for tour in tours if len(tour) <= horizon]):
            raise InputError(f"{name} needs {min(map(len, tours))} steps; horizon is {horizon}")
        lengths = [self.world.space.move_lengths(tour).sum() for tour in timely]
        if min(lengths) > team.budgets[agent] + BUDGET_SLACK:
            raise InputError(f"{name} needs to travel {min(lengths):.6g}; its budget is {team.budgets[agent]:.6g}")
        return timely[np.argmin(lengths)].take(np.arange(horizon), axis=0, mode="clip")

    def _tours(self, agent: int, hurried: bool) -> Iterator[Array]:
        """Yield a route for each order of the checkpoints that keeps their windows."""
        team, legs = self.world.team, {}

        def extend(route: Array, target: Array) -> Array | None:
            key = (*route[-1], *target)
            if key not in legs:
                legs[key] = self.leg(route[-1], target, team.speeds[agent], hurried)
            return None if legs[key] is None else np.concatenate([route, legs[key]])

        unfinished: list[tuple[Array, tuple[Visit, ...]]] = [(team.sources[[agent]], team.visits[agent])]
        for tried in itertools.count():
            if not unfinished:
                return
            what = f"or more orders of {team.ids[agent]}'s checkpoints"
            limits.require_at_most(tried, _MOST_ORDERS, what, "make fewer of their windows overlap")
            route, visits = unfinished.pop()
            if (
                not visits
                and (tour := route if team.free[agent] else extend(route, team.destinations[agent])) is not None
            ):
                yield tour
            for k, visit in enumerate(visits):
                longer, others = extend(route, np.array(visit.place)), visits[:k] + visits[k + 1 :]
                if longer is not None and (step := max(len(longer) - 1, visit.first)) <= min(v.last for v in visits):
                    unfinished.append((longer.take(np.arange(step + 1), axis=0, mode="clip"), others))


def _along(source: Array, target: Array, speed: float) -> Array:
    distance = math.dist(source, target)
    if distance == 0:
        return np.empty((0, 2))
    moves = min(max(math.ceil((distance - 1e-9) / speed), 1), limits.HORIZON + 1)
    shares = np.arange(1, moves)[:, None] * min(speed / distance, 1)
    return np.concatenate([source + shares * (target - source), [target]])
