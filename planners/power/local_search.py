"""The local search of Moraes and Ribeiro: lower a node until a cut opens, and close it for less."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import Walk, new_walk
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import Rules, drop_dearest, mend
from manetlab.planners.power.topology import Topology, change, commit, new_topology, roll_back
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel

# Whether each scheme of a local search mends a cut only from end to end.
REDUCED, EXTENDED, MIXED = (True,), (False,), (True, False)


def descend(problem: PowerProblem, powers: Array, schemes: tuple[bool, ...], search: Search) -> Array:
    """Improve until no scheme can; a later scheme runs only when the earlier ones are spent."""
    topology, walk = new_topology(problem.arcs, powers), new_walk(len(problem))
    least_gain = 1e-12 * powers.sum()  # rounding must not pass for progress
    all_rules = [Rules(np.full(len(problem), np.inf), end_to_end, -least_gain) for end_to_end in schemes]
    improved = True
    while improved and not search.expired:
        order = np.argsort(_decreases(topology), kind="stable")
        improved = any(_sweep(topology, walk, order, rules, search.rng) for rules in all_rules)
    return topology.powers()


@kernel
def _decreases(topology: Topology) -> Array:
    changes = np.zeros(len(topology.nodes))
    for node in range(len(changes)):
        drop_dearest(topology, node)
        changes[node] = change(topology)
        roll_back(topology)
    return changes


@kernel
def _sweep(topology: Topology, walk: Walk, order: Array, rules: Rules, rng: Generator) -> bool:
    improved = False
    for node in order:
        drop_dearest(topology, node)
        if mend(topology, walk, rules, rng) and change(topology) < rules.allowance:
            commit(topology)
            improved = True
        else:
            roll_back(topology)
    return improved
