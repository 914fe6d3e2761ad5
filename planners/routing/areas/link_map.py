"""C-GRASP's link function under a link budget. It asks about so many routes that the function is put on a grid."""

import math
from collections.abc import Callable

import numpy as np

from manetlab.planners.routing.areas.prospects import path_work, spare_db
from manetlab.planners.routing.areas.steering import Trip, steered
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.budget import DB_PER_DECADE
from manetlab.scenarios.world import World

_WORK = 1e7  # of one agent's map, in samples of the ground
_FEWEST_POINTS = 8  # along a side of the grid
_MOST_POINTS = 64
_PATHS_AT_ONCE = 200_000

# Each takes a distance over the range. On real ground that is the ratio which would leave as much to spare on flat.
LINK_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "step": lambda ratio: ratio <= 1,
    "linear": lambda ratio: (2 - ratio).clip(0, 1),
    "gaussian": lambda ratio: np.exp(-(ratio**2)),
}


class LinkMap:
    """The link function, summed over the others, for one agent at each step and point of a grid where it can go."""

    def __init__(self, world: World, routes: Array, agent: int, link: str) -> None:
        assert world.budget is not None
        self.world = world
        self.routes = routes
        self.agent = agent

        team = world.team
        reach = min(team.speeds[agent] * world.horizon, team.budgets[agent]) + 1
        low, high = np.reshape(world.space.box, (2, 2))
        self.low = np.maximum(low, team.sources[agent] - reach)
        sides = np.minimum(high, team.sources[agent] + reach) - self.low
        paths_of_a_point = world.horizon * len(team)
        affordable = math.sqrt(_WORK / paths_of_a_point / path_work(world.budget, sides))
        count = int(np.clip(affordable, _FEWEST_POINTS, _MOST_POINTS))
        self.pitch = sides / (count - 1)

        points = self.low + self.pitch * np.indices((count, count)).reshape(2, -1).T
        self.worth = np.empty((world.horizon, count, count), np.float32)
        at_once = max(_PATHS_AT_ONCE // (len(points) * len(team)), 1)
        for first in range(0, world.horizon, at_once):
            steps = slice(first, first + at_once)
            part = self.worth[steps]
            spare = spare_db(world, routes, agent, steps, np.tile(points, (len(part), 1, 1)))
            part[:] = LINK_FUNCTIONS[link](10 ** (-spare / DB_PER_DECADE)).sum(-1).reshape(part.shape)

    def costs(self, trip: Trip, candidates: Array) -> Array:
        """Minus the worth of the route that each row of (candidates, 2 * moves) targets is steered into."""
        return -_collected(self.worth, self.low, self.pitch, steered(trip, candidates))

    def contacts(self, route: Array) -> float:
        """The true contacts of a (steps, 2) route of the agent's, which the grid plays no part in."""
        spare = spare_db(self.world, self.routes, self.agent, slice(None), route[:, None])
        return int(np.count_nonzero(spare >= 0))


@kernel
def _collected(worth: Array, low: Array, pitch: Array, routes: Array) -> Array:
    """Add up the (steps, by x, by y) worth along each of the (routes, steps, 2), between the grid's points."""
    totals = np.zeros(len(routes))
    last_cell = worth.shape[1] - 2
    for number, step in np.ndindex(routes.shape[:2]):
        x = (routes[number, step, 0] - low[0]) / pitch[0]
        y = (routes[number, step, 1] - low[1]) / pitch[1]
        i, j = min(max(int(x), 0), last_cell), min(max(int(y), 0), last_cell)
        west = worth[step, i, j] + (y - j) * (worth[step, i, j + 1] - worth[step, i, j])
        east = worth[step, i + 1, j] + (y - j) * (worth[step, i + 1, j + 1] - worth[step, i + 1, j])
        totals[number] += west + (x - i) * (east - west)
    return totals
