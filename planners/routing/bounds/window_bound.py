"""A bound for areas: count the steps at which each pair could be in range at all."""

import numpy as np
from scipy.spatial.distance import cdist

from manetlab.scenarios.links.model import greatest_link_ranges
from manetlab.scenarios.world import World

_MOST_AGENTS = 2000
_TOLERANCE = 4e-6  # what the checker allows two agents on their ends and speeds


def window_bound(world: World) -> int:
    """An agent stays within a disc about its source, and another about its destination. For a link, each disc of one
    must come within range of each disc of the other, which gives every pair a first and a last step."""
    team, last = world.team, world.horizon - 1
    if len(team) > _MOST_AGENTS:
        return len(team) * (len(team) - 1) // 2 * world.horizon
    reach = greatest_link_ranges(team.ranges) + _TOLERANCE * world.horizon
    speeds = np.where(team.budgets > 0, team.speeds, 0.0)
    closing, spendable = np.maximum(np.add.outer(speeds, speeds), 1e-100), np.add.outer(team.budgets, team.budgets)
    bound_home = ~np.logical_or.outer(team.free, team.free)
    before = np.maximum(cdist(team.sources, team.sources) - reach, 0)
    after = np.maximum(cdist(team.destinations, team.destinations) - reach, 0) * bound_home
    crossing = (cdist(team.sources, team.destinations) - reach) * ~team.free
    steps = last + 1 - np.ceil(before / closing) - np.ceil(after / closing)
    possible = (before + after <= spendable) & (crossing <= np.maximum.outer(speeds, speeds) * last)
    return int(np.triu(steps.clip(0) * (possible & possible.T), 1).sum())
