"""Branch and bound over sets of one site, then two, and so on. It serves any goal, given a few dozen sites.

A branch is cut when the goal is missed even though each node is granted its own best sites among those left.
"""

from typing import NamedTuple

import numpy as np

from manetlab.planners.jamming.nodes.problem import Found, NodeJammingProblem
from manetlab.planners.jamming.nodes.tabu import CHEAPER
from manetlab.planners.jamming.nodes.violation import Rule, violation
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_BATCHES = 300
_BATCH_WORK = 2_000_000
_MOST_CELLS = 30_000_000


class _Tree(NamedTuple):
    """A depth-first walk that can pause. Row d of each array describes the branch with d sites chosen."""

    hopes: Array  # [r, s]: the most that r sites from number s on can give each node
    trying: Array  # the site that the branch takes next
    received: Array
    spent: Array
    best: Array  # a mask
    best_cost: Array  # one number


def branch_and_bound(problem: NodeJammingProblem, rule: Rule, start: Found, search: Search) -> Found:
    # Sweeping across the field leaves the nodes behind with little to hope for, which cuts early.
    places = problem.places[1]
    order = np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")
    rule = rule._replace(energy=rule.energy[order], costs=rule.costs[order])
    best, best_cost = start.chosen[order], np.array([problem.cost(start.chosen)])
    batches, bound, nodes = search.rounds(_DEFAULT_BATCHES), start.bound, len(problem.network)
    hopes = np.zeros((1, len(order) + 1, nodes))
    for size, least_cost in enumerate(np.append(np.sort(rule.costs).cumsum(), np.inf), 1):
        bound = max(bound, min(least_cost, best_cost[0]))  # smaller sets have all been tried
        if bound >= best_cost[0] * CHEAPER or hopes.size + hopes[0].size > _MOST_CELLS:
            break
        hopes = _with_one_more_site(hopes, rule.energy)
        tree = _Tree(
            hopes, np.zeros(size + 1, np.int64), np.zeros((size + 1, nodes)), np.zeros(size + 1), best, best_cost
        )
        depth = 0
        while depth >= 0 and next(batches, None) is not None:
            depth = _walk(rule, tree, depth, 1 + _BATCH_WORK // nodes)
            search.report(best_cost[0])
        if depth >= 0:
            break
    return Found(best[np.argsort(order)], float(bound))


def _with_one_more_site(hopes: Array, energy: Array) -> Array:
    more = np.zeros_like(hopes[-1])
    more[:-1] = np.maximum.accumulate((energy + hopes[-1, 1:])[::-1])[::-1]
    return np.concatenate([hopes, more[None]])


@kernel
def _walk(rule: Rule, tree: _Tree, depth: int, steps: int) -> int:
    """Go on from `depth`; return the depth at which to resume, or -1 when the whole tree is done."""
    size, trial = len(tree.trying) - 1, np.empty(rule.energy.shape[1])
    for _ in range(steps):
        site, hopeless = tree.trying[depth], True
        if depth < size and site < len(rule.costs):
            for node in range(len(trial)):
                trial[node] = tree.received[depth, node] + tree.hopes[size - depth, site, node]
            hopeless = violation(rule, trial) > 0
        if hopeless:
            depth -= 1
            if depth < 0:
                break
            continue
        tree.trying[depth] = site + 1
        cost = tree.spent[depth] + rule.costs[site]
        if cost >= tree.best_cost[0] * CHEAPER:
            continue
        depth += 1
        tree.trying[depth], tree.spent[depth] = site + 1, cost
        for node in range(len(trial)):
            trial[node] = tree.received[depth, node] = tree.received[depth - 1, node] + rule.energy[site, node]
        if depth == size and violation(rule, trial) == 0:
            tree.best[:], tree.best_cost[0] = False, cost
            for level in range(size):
                tree.best[tree.trying[level] - 1] = True
    return depth
