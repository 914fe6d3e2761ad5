"""The two kinds of annealing move: an exact exchange within a component, and a cheap shift of its border.

Both are given the current solution's `cost`, which is that of its components alone, and its number of `removals`.
"""

import math

from numpy.random import Generator

from manetlab.planners.critical.articulation import ROOT, DepthFirstTree, evaluate_removals
from manetlab.planners.critical.chain import (
    Chain,
    keep_as_incumbent,
    objective_of,
    removal_penalty,
    update_multiplier,
)
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel

_MOST_UPHILL = 12.0  # in temperatures; past it, a move is not worth a random draw
_LEAST_EXPONENT = -50.0  # keeps a Boltzmann weight above 0
_SWEEP_WORK = 4  # nodes visited in one sweep of exchanges, for each node of the network
_MOVE_OVERHEAD = 4  # of one exchange, in nodes visited
_KEPT_ROOT_SHARE = 0.3  # exchanges that start at a kept node, for each that starts at a removed one
_REMOVAL_CHANCE = 0.5  # that a sweep of shifts proposes to remove a kept node
_NO_REMOVAL = -1


@kernel
def sweep_exchanges(
    chain: Chain, tree: DepthFirstTree, cost: float, removals: int, temperature: float, rng: Generator
) -> int:
    """Restore a node, or take a component as it is; then remove any one of its nodes, or none, by heat bath.

    Repeat that for one sweep's work, and return the work done.
    """
    graph = chain.graph
    removed = chain.removed
    cost_by_size = chain.cost_by_size
    work = 0
    while work < _SWEEP_WORK * len(removed):
        root = below(rng, len(removed))
        was_removed = removed[root]
        if not was_removed and rng.random() * len(removed) > _KEPT_ROOT_SHARE * removals + 1:
            continue

        # Take the root's component out of the cost.
        removed[root] = False
        size = evaluate_removals(graph, removed, cost_by_size, root, tree)
        if was_removed:
            cost -= tree.cost_without[ROOT]
            removals -= 1
        else:
            cost -= cost_by_size[size]

        # Put it back, whole or without one node. Whole, it saves a removal's penalty.
        penalty = removal_penalty(chain.scalars["multiplier"], chain.budget, removals)
        rank = _heat_bath(tree.cost_without, size, cost_by_size[size] - penalty, temperature, rng)
        if rank == _NO_REMOVAL:
            cost += cost_by_size[size]
        else:
            removed[tree.node[rank]] = True
            removals += 1
            cost += tree.cost_without[rank]

        objective = objective_of(cost, removals, chain.budget)
        if objective < chain.scalars["incumbent_objective"]:
            keep_as_incumbent(chain, objective)
        work += size + _MOVE_OVERHEAD
    update_multiplier(chain, removals)
    return work


@kernel
def _heat_bath(costs: Array, size: int, cost_of_none: float, temperature: float, rng: Generator) -> int:
    """Draw an index into `costs[:size]`, or _NO_REMOVAL, with Boltzmann's weights, by reservoir sampling."""
    least = cost_of_none
    for index in range(size):
        least = min(least, costs[index])

    choice = _NO_REMOVAL
    total_weight = math.exp(max((least - cost_of_none) / temperature, _LEAST_EXPONENT))
    for index in range(size):
        if costs[index] - least < _MOST_UPHILL * temperature:
            weight = math.exp((least - costs[index]) / temperature)
            total_weight += weight
            if rng.random() * total_weight < weight:
                choice = index
    return choice


@kernel
def sweep_shifts(
    chain: Chain, label: Array, size: Array, cost: float, removals: int, temperature: float, rng: Generator
) -> tuple[float, int]:
    """Let each removed node join a part beside it, removing its neighbours in other parts; or remove a kept node.

    `label` and `size` are (nodes,): each node's part, or -1, and each part's size. The parts start as the components.
    A move takes only the node's degree in time, because a part that falls apart still costs as one. Moves are accepted
    by the Metropolis criterion. Return the new cost and number of removals.
    """
    start, to = chain.graph
    removed = chain.removed
    cost_by_size = chain.cost_by_size
    penalty = removal_penalty(chain.scalars["multiplier"], chain.budget, removals)
    for node in range(len(removed)):
        if not removed[node]:
            part = label[node]
            cost_change = cost_by_size[size[part] - 1] - cost_by_size[size[part]]
            delta = cost_change + penalty
            if delta < _MOST_UPHILL * temperature and rng.random() < _REMOVAL_CHANCE * math.exp(-delta / temperature):
                removed[node] = True
                label[node] = -1
                size[part] -= 1
                cost += cost_change
                removals += 1
                penalty = removal_penalty(chain.scalars["multiplier"], chain.budget, removals)
            continue

        # Propose to join the part of a random neighbour.
        links = range(start[node], start[node + 1])
        if len(links) == 0:
            continue
        part = label[to[start[node] + below(rng, len(links))]]
        if part < 0:
            continue

        # The other parts shrink on trial, so that two neighbours in the same one are costed rightly.
        cost_change = cost_by_size[size[part] + 1] - cost_by_size[size[part]]
        more_removals = -1
        for link in links:
            other_part = label[to[link]]
            if other_part >= 0 and other_part != part:
                cost_change += cost_by_size[size[other_part] - 1] - cost_by_size[size[other_part]]
                size[other_part] -= 1
                more_removals += 1
        uphill = (cost_change + more_removals * penalty) / temperature
        accepted = uphill <= 0 or (uphill < _MOST_UPHILL and rng.random() < math.exp(-uphill))

        for link in links:
            other_part = label[to[link]]
            if other_part >= 0 and other_part != part:
                if accepted:
                    removed[to[link]] = True
                    label[to[link]] = -1
                else:
                    size[other_part] += 1
        if accepted:
            removed[node] = False
            label[node] = part
            size[part] += 1
            cost += cost_change
            removals += more_removals
            penalty = removal_penalty(chain.scalars["multiplier"], chain.budget, removals)
            objective = objective_of(cost, removals, chain.budget)
            if objective < chain.scalars["incumbent_objective"]:
                keep_as_incumbent(chain, objective)
    update_multiplier(chain, removals)
    return cost, removals
