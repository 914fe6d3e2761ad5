"""How far the energy at the nodes is from a goal. More energy never raises it, which the methods rely on.

Methods add energies up in whatever order suits them, so `violation` gives each node the benefit of the tolerance.
No cut or bound then loses an answer to rounding. A set of sites becomes an answer only once `is_enough` agrees.
"""

import math
from typing import NamedTuple

import numpy as np

from manetlab.planners.critical.components import label_components
from manetlab.planners.jamming.law import EXPONENT, POWER, model_at
from manetlab.planners.jamming.nodes.goal import TOLERANCE, Goal
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import DiscModel, range_share, received

_COST_ROUNDING = 1e-13  # as a share of a sum of costs, unless they are whole
_COVERAGE = -1  # in place of a greatest connectivity index
_SHORTFALL_WEIGHT = 0.01  # of the energy still missing, which breaks ties among equal connectivity indices


class Covering(NamedTuple):
    """A problem as kernels see it."""

    energy: Array  # (sites, nodes): what each site delivers, cut off where more would change no verdict
    costs: Array  # (sites,)
    cheaper: float  # an answer is better if it costs less than this share of another
    graph: Adjacency  # the links among the nodes
    model: DiscModel  # whose threshold is the level
    max_index: int
    required: int  # how many nodes must have no loss, unless there is a tail
    tail: float  # how many of the worst nodes a CVaR averages; 0 for the other limits


def covering_of(goal: Goal, sites: Array, costs: Array, nodes: Array, graph: Adjacency) -> Covering:
    tail = goal.tail(len(nodes))
    if goal.max_index is None:
        max_index = _COVERAGE
        saturation = saturation_for(tail)
    else:
        max_index = min(goal.max_index, len(nodes))
        saturation = 1.0
    energy = _energy_table(sites, nodes, saturation * goal.level)
    has_exact_sums = (costs % 1 == 0).all() and costs.sum() < 2**53
    cheaper = 1.0 if has_exact_sums else 1 - _COST_ROUNDING
    return Covering(energy, costs, cheaper, graph, model_at(goal.level), max_index, goal.required(len(nodes)), tail)


def saturation_for(tail: float) -> float:
    """The multiple of the level past which more energy at a node changes no verdict on coverage.

    Under a CVaR that is where the node of least weight in the tail makes up for all the others on its own.
    """
    if not tail:
        return 1.0
    least_weight = tail % 1 or 1.0
    return tail / least_weight


@kernel
def _energy_table(sites: Array, nodes: Array, most: float) -> Array:
    """What each of the (sites, axes) delivers to each of the (nodes, axes), up to `most`."""
    energy = np.empty((len(sites), len(nodes)))
    for site in range(len(sites)):
        for node in range(len(nodes)):
            squared = 0.0
            for axis in range(nodes.shape[1]):
                squared += (nodes[node, axis] - sites[site, axis]) ** 2
            energy[site, node] = min(received(POWER, squared, EXPONENT), most)
    return energy


@kernel
def add_up(covering: Covering, chosen: Array, energy: Array) -> None:
    """Fill in the (nodes,) energy from a (sites,) mask, adding in the sites' order as a scenario would."""
    energy[:] = 0
    for site in range(len(chosen)):
        if chosen[site]:
            for node in range(len(energy)):
                energy[node] += covering.energy[site, node]


@kernel
def is_enough(covering: Covering, chosen: Array) -> bool:
    """Whether a (sites,) mask meets the goal, with the link model's own verdict on each node."""
    energy = np.empty(covering.energy.shape[1])
    add_up(covering, chosen, energy)
    averages_energy = covering.tail > 0 and covering.max_index == _COVERAGE
    if not averages_energy:
        for node in range(len(energy)):
            if range_share(covering.model, energy[node]) > 0:  # not jammed, however nearly
                energy[node] = 0
    return violation(covering, energy) == 0


@kernel
def violation(covering: Covering, energy: Array) -> float:
    """Return 0 if this (nodes,) energy meets the goal to within the tolerance, and else a positive distance from it."""
    losses = np.empty(len(energy))
    shortfall = 0.0
    for node in range(len(losses)):
        losses[node] = 1 - energy[node] / covering.model.jam_threshold - TOLERANCE
        shortfall += max(losses[node], 0.0)
    if covering.max_index == _COVERAGE:
        return _risk(losses, covering.required, covering.tail)

    _excess_index(covering.graph, covering.max_index, losses)
    risk = _risk(losses, covering.required, covering.tail)
    if risk <= TOLERANCE * covering.tail:
        return 0.0
    return risk + _SHORTFALL_WEIGHT * shortfall


@kernel
def _excess_index(graph: Adjacency, max_index: int, losses: Array) -> None:
    """Replace each shortfall in the (nodes,) losses by the excess of that node's connectivity index."""
    jammed = np.empty(len(losses), np.bool_)
    for node in range(len(losses)):
        jammed[node] = losses[node] <= 0
    component = np.empty(len(losses), np.int32)
    sizes = np.empty(len(losses), np.int32)
    label_components(graph, jammed, component, sizes)
    for node in range(len(losses)):
        index = 0 if jammed[node] else sizes[component[node]] - 1
        losses[node] = index - max_index


@kernel
def _risk(losses: Array, required: int, tail: float) -> float:
    """Sum the (nodes,) losses that the limit is on, which reorders them. The sum is 0 where the limit is kept.

    For a CVaR those are the `tail` greatest, and else the positive ones among the `required` least.
    """
    total = 0.0
    if tail:
        value_at_risk = len(losses) - math.ceil(tail)  # its rank; it may count only in part
        _select(losses, value_at_risk)
        for rank in range(value_at_risk + 1, len(losses)):
            total += losses[rank]
        weight = tail - (math.ceil(tail) - 1)
        return max(total + weight * losses[value_at_risk], 0.0)

    if required < len(losses):
        _select(losses, required)
    for rank in range(required):
        total += max(losses[rank], 0.0)
    return total


@kernel
def _select(values: Array, rank: int) -> None:
    """Hoare's selection: put the value of this rank in its place, with none larger before it or smaller after."""
    first = 0
    last = len(values) - 1
    while first < last:
        pivot = values[rank]
        left, right = first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            first = left
        if rank < left:
            last = right
