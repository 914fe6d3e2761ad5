"""Branch and bound over sets of one site, then two, and so on. It serves any goal, given a few dozen sites.

A branch is cut when the goal is missed even though each node is granted its own best sites among those left.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.planners.jamming.nodes.violation import Covering, is_enough, violation
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_BATCHES = 300
_BATCH_WORK = 2_000_000  # losses computed between looks at the clock
_MOST_CELLS = 30_000_000  # in the table of the most energy
_FINISHED = -1  # in place of a depth


class _Tree(NamedTuple):
    """A depth-first search of the sets of one size, which can pause. At depth d, d sites are chosen."""

    order: Array  # (sites,): the site at each position of the branching order
    most_energy: Array  # (size + 1, sites + 1, nodes): the most that so many sites from a position on give each node
    next_position: Array  # (size + 1,): what the branch at each depth takes next
    energy: Array  # (size + 1, nodes): of the branch at each depth
    cost: Array  # (size + 1,)
    incumbent: Array  # (sites,): a mask


def branch_and_bound(problem: NodeJammingProblem, start: Found, search: Search) -> Iterator[Found]:
    """Yield the incumbent and the bound after each batch of branches."""
    covering = problem.covering
    nodes = len(problem.network)
    order = _sweep_order(problem.site_places)
    incumbent = start.answer.copy()
    incumbent_cost = float(problem.cost(incumbent))
    batches = search.rounds(_DEFAULT_BATCHES)
    most_energy = np.zeros((1, len(order) + 1, nodes))
    least_costs = np.append(np.sort(covering.costs).cumsum(), np.inf)  # of one site, of two, and so on

    bound = max(start.bound, min(least_costs[0], incumbent_cost))
    yield Found(incumbent.copy(), bound)
    for size in range(1, len(order) + 1):
        if bound >= covering.cheaper * incumbent_cost or most_energy.size + most_energy[0].size > _MOST_CELLS:
            return
        most_energy = _with_one_more_site(most_energy, covering.energy[order])
        levels = size + 1
        tree = _Tree(
            order, most_energy, np.zeros(levels, np.int64), np.zeros((levels, nodes)), np.zeros(levels), incumbent
        )
        depth = 0
        while depth != _FINISHED:
            if next(batches, None) is None:
                return
            depth, incumbent_cost = _branch(covering, tree, depth, incumbent_cost, 1 + _BATCH_WORK // nodes)
            if depth == _FINISHED:  # so any cheaper answer has more sites
                bound = max(bound, min(least_costs[size], incumbent_cost))
            yield Found(incumbent.copy(), bound)


def _sweep_order(places: Array) -> Array:
    """Sweeping along the field's longer side leaves the nodes behind with little to gain, which cuts early."""
    longest_axis = np.ptp(places, axis=0).argmax()
    return np.argsort(places[:, longest_axis], kind="stable")


def _with_one_more_site(most_energy: Array, energy: Array) -> Array:
    """Add a row to the table: a site at some position, and one site fewer from the next position on."""
    starting_at = energy + most_energy[-1, 1:]
    row = np.zeros_like(most_energy[-1])
    row[:-1] = np.maximum.accumulate(starting_at[::-1])[::-1]
    return np.concatenate([most_energy, row[None]])


@kernel
def _branch(covering: Covering, tree: _Tree, depth: int, incumbent_cost: float, steps: int) -> tuple[int, float]:
    """Go on from `depth` for so many steps. Return the depth at which to resume, and the incumbent's cost."""
    size = len(tree.next_position) - 1
    trial = np.empty(covering.energy.shape[1])
    for _ in range(steps):
        position = tree.next_position[depth]
        promising = depth < size and position < len(tree.order)
        if promising:
            for node in range(len(trial)):
                trial[node] = tree.energy[depth, node] + tree.most_energy[size - depth, position, node]
            promising = violation(covering, trial) == 0
        if not promising:
            depth -= 1
            if depth == _FINISHED:
                break
            continue

        tree.next_position[depth] = position + 1
        site = tree.order[position]
        cost = tree.cost[depth] + covering.costs[site]
        if cost >= covering.cheaper * incumbent_cost:
            continue
        depth += 1
        tree.next_position[depth] = position + 1
        tree.cost[depth] = cost
        for node in range(len(trial)):
            trial[node] = tree.energy[depth - 1, node] + covering.energy[site, node]
            tree.energy[depth, node] = trial[node]
        if depth == size and violation(covering, trial) == 0 and _accept(covering, tree):
            incumbent_cost = cost
    return depth, incumbent_cost


@kernel
def _accept(covering: Covering, tree: _Tree) -> bool:
    """Make the present leaf the incumbent, if its sites are enough. Return whether they are."""
    chosen = np.zeros(len(tree.order), np.bool_)
    for depth in range(len(tree.next_position) - 1):
        chosen[tree.order[tree.next_position[depth] - 1]] = True
    if not is_enough(covering, chosen):
        return False
    for site in range(len(chosen)):
        tree.incumbent[site] = chosen[site]
    return True
