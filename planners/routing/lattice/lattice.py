"""Each agent's ways, cut down to the states and moves that fit its horizon and budget, and packed for kernels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from manetlab.planners.routing.lattice.ways import Ways
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array, kernel


class Lattice(NamedTuple):
    """One agent's states. Its routes are the walks that are in each state only from `earliest` to `latest`."""

    place: Array
    earliest: Array
    latest: Array
    rest: Array  # the least distance from each state to an end
    start: Array  # a state's moves are start[s] to start[s + 1]; the last of them is waiting
    to: Array
    length: Array
    budget: float


class Lattices(NamedTuple):
    """The lattices of a team, end to end. Agent `a` has the states from first[a] to first[a + 1]."""

    place: Array
    earliest: Array
    latest: Array
    rest: Array
    start: Array
    to: Array
    length: Array
    budgets: Array
    first: Array


@kernel
def lattice_of(team: Lattices, agent: int) -> Lattice:
    low, high = team.first[agent], team.first[agent + 1]
    windows = team.earliest[low:high], team.latest[low:high]
    moves = team.start[low : high + 1], team.to, team.length
    return Lattice(team.place[low:high], *windows, team.rest[low:high], *moves, team.budgets[agent])


def trimmed(ways: Ways) -> Lattice:
    arcs, lengths = ways.states.forward
    earliest, latest = ways.outward.steps, ways.horizon - 1 - ways.homeward.steps
    come, rest = ways.outward.distance, ways.homeward.distance
    kept = (earliest <= latest) & (come + rest <= ways.budget)
    tails, heads = np.repeat(np.arange(len(kept)), np.diff(arcs.start)), arcs.to
    useful = kept[tails] & kept[heads] & (earliest[tails] < latest[heads])
    if ways.budget < np.inf:
        useful &= come[tails] + lengths + rest[heads] <= ways.budget
    number, count = np.cumsum(kept) - 1, int(kept.sum())
    ends = np.bincount(number[tails[useful]], minlength=count).cumsum()
    to, length = np.insert(number[heads[useful]], ends, np.arange(count)), np.insert(lengths[useful], ends, 0.0)
    start = np.append(0, ends + np.arange(1, count + 1))
    place = ways.states.place[kept]
    return Lattice(place, earliest[kept], latest[kept], rest[kept], start, to.astype(np.uint32), length, ways.budget)


def pinned_to(route: Array) -> Lattice:
    """The lattice of an agent that must keep this route."""
    steps, nothing = np.arange(len(route)), np.zeros(len(route))
    to = np.minimum(steps + 1, steps[-1]).astype(np.uint32)
    return Lattice(route, steps, steps, nothing, np.arange(len(route) + 1), to, nothing, np.inf)


def packed(lattices: Iterable[Lattice]) -> Lattices:
    each, moves = [], 0
    for lattice in lattices:
        each.append(lattice._replace(start=lattice.start[:-1] + moves))
        moves += len(lattice.to)
        remedy = "use a coarser map, fewer agents, or the planner shortest-path"
        limits.require_at_most(moves, 2 * limits.MOVES, "or more moves for all the agents together", remedy)
    place, earliest, latest, rest, start, to, length, budgets = zip(*each)
    # Unsigned indices spare the kernels Numba's check for negative ones.
    return Lattices(
        np.concatenate(place).astype(np.uint32),
        np.concatenate(earliest).astype(np.int32),
        np.concatenate(latest).astype(np.int32),
        np.concatenate(rest),
        np.append(np.concatenate(start), moves).astype(np.uint32),
        np.concatenate(to),
        np.concatenate(length),
        np.array(budgets, float),
        np.cumsum([0, *map(len, place)]),
    )
