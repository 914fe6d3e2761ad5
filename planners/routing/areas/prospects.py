"""How well an agent would be linked to the others from places where it is not, under a link budget."""

import numpy as np

from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.ground.paths import losses_between
from manetlab.scenarios.links.budget import DB_PER_DECADE, NO_JAMMING, LinkBudget, bearable_link_loss
from manetlab.scenarios.world import World

_WORK_OF_A_PATH = 40  # besides its samples, in the time that one of those takes


def spare_db(world: World, routes: Array, agent: int, steps: slice, places: Array) -> Array:
    """Return how much more loss each link could bear, as (steps, places, others). It is negative where there is none.

    The agent is at each of the (steps, places, 2) in turn, and the others on their routes. The known jammers are on.
    """
    budget = world.budget
    assert budget is not None
    others = np.delete(np.arange(len(routes)), agent)
    theirs = routes[others, steps].swapaxes(0, 1)
    own_antennas = _antennas(budget, places, budget.radios["height"][agent])
    their_antennas = _antennas(budget, theirs, budget.radios["height"][others])

    ends = np.broadcast_arrays(own_antennas[:, :, None], their_antennas[:, None])
    losses = losses_between(budget.ground, budget.mhz, ends[0].ravel(), ends[1].ravel()).reshape(ends[0].shape)
    own_jamming, their_jamming = _jamming(world, budget, steps, own_antennas, their_antennas)
    spare = _bearable(budget.radios, agent, others, own_jamming, their_jamming, budget.capture_db) - losses

    caps = np.minimum(world.team.ranges[agent], world.team.ranges[others]) + SLACK
    if np.isfinite(caps).any():
        distances = np.linalg.norm(places[:, :, None] - theirs[:, None], axis=-1)
        spare = np.minimum(spare, DB_PER_DECADE * np.log10(caps / distances.clip(SLACK)))
    return spare


def path_work(budget: LinkBudget, sides: Array) -> float:
    """About what the loss between two random points of a box with these (2,) sides takes, in samples of the ground."""
    ground = budget.ground
    length = np.hypot(*sides) / 3
    return float(_WORK_OF_A_PATH + length / ground.relief.cell + 4 * np.sqrt(len(ground.buildings.corners)))


def _antennas(budget: LinkBudget, xy: Array, heights: Array) -> Array:
    shape = xy.shape[:-1]
    return budget.ground.antennas(xy.reshape(-1, 2), np.broadcast_to(heights, shape).ravel()).reshape(shape)


def _jamming(world: World, budget: LinkBudget, steps: slice, own: Array, theirs: Array) -> tuple[Array, Array]:
    """The dBm at both arrays of antennas, which have a row for each step."""
    antennas = np.hstack([own, theirs])
    levels = np.full(antennas.shape, NO_JAMMING)
    if world.jamming.known.any():
        numbers = range(world.horizon)[steps]
        for alike in world.jamming.steps_alike(numbers):
            rows = [numbers.index(step) for step in alike]
            jammers = world.jamming.foreseen_at(alike[0])
            levels[rows] = budget.jamming_dbm(antennas[rows].ravel(), *jammers).reshape(len(rows), -1)
    own_levels, their_levels = np.hsplit(levels, [own.shape[1]])
    return own_levels.copy(), their_levels.copy()


@kernel
def _bearable(radios: Array, agent: int, others: Array, own: Array, theirs: Array, capture_db: float) -> Array:
    """The most loss of each link, under the (steps, places) jamming at the agent and the (steps, others) at them."""
    bearable = np.empty((len(own), own.shape[1], len(others)))
    one = radios[agent]
    for step in range(len(own)):
        for place in range(own.shape[1]):
            for k in range(len(others)):
                other = radios[others[k]]
                bearable[step, place, k] = bearable_link_loss(one, own[step, place], other, theirs[step, k], capture_db)
    return bearable
