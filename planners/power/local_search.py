"""The local search of Moraes and Ribeiro: lower a node until a cut opens, and close it for less."""

from enum import Enum, auto

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import PathSearch, new_path_search
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import LEAST_GAIN, RepairRules, drop_costliest_link, keep_if_cheaper
from manetlab.planners.power.topology import Topology, increase, new_topology, roll_back
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel


class Scheme(Enum):
    """The slides' acceleration schemes: which links may close a cut."""

    REDUCED = auto()  # those between the blocks at the two ends of the lost link
    EXTENDED = auto()  # those between any blocks


# The slides' three local searches.
REDUCED = (Scheme.REDUCED,)
EXTENDED = (Scheme.EXTENDED,)
MIXED = (Scheme.REDUCED, Scheme.EXTENDED)


def local_search(problem: PowerProblem, powers: Array, schemes: tuple[Scheme, ...], search: Search) -> Array:
    """Improve until no scheme can; a later scheme runs only when the earlier ones find nothing."""
    topology = new_topology(problem.arcs, powers)
    paths = new_path_search(len(problem))
    unlimited = np.full(len(problem), np.inf)
    max_increase = -LEAST_GAIN * powers.sum()
    rules_by_scheme = [RepairRules(unlimited, scheme is Scheme.REDUCED, max_increase) for scheme in schemes]

    improved = True
    while improved and not search.expired:
        order = np.argsort(-_decreases(topology), kind="stable")
        improved = any(_sweep(topology, paths, order, rules, search.rng) for rules in rules_by_scheme)
    return topology.powers()


@kernel
def _decreases(topology: Topology) -> Array:
    """Return the (nodes,) power saved by dropping each node's costliest link, before any repair."""
    decreases = np.zeros(len(topology.nodes))
    for node in range(len(decreases)):
        drop_costliest_link(topology, node)
        decreases[node] = -increase(topology)
        roll_back(topology)
    return decreases


@kernel
def _sweep(topology: Topology, paths: PathSearch, order: Array, rules: RepairRules, rng: Generator) -> bool:
    """Try a move at each node in the (nodes,) order, keep every one that improves, and say whether any did."""
    improved = False
    for node in order:
        drop_costliest_link(topology, node)
        if keep_if_cheaper(topology, paths, rules, rng):
            improved = True
    return improved
