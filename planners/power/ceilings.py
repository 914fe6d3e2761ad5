"""Keep an answer within the most that each node can send."""

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import new_path_search
from manetlab.planners.power.lowering import lower_all
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import RepairRules, repair
from manetlab.planners.power.topology import commit, lower_to, new_topology
from manetlab.scenarios.core.kernels import Array


class Infeasible(Exception):
    """Not even with every node at its ceiling is the network biconnected."""


def under_ceilings(problem: PowerProblem, powers: Array, rng: Generator) -> Array:
    """Lower each node that is above its ceiling, and repair the cuts. Constructions do not look ahead, and need this.

    A cut that no link under the ceilings crosses proves that there is no answer.
    """
    if problem.ceilings is None or (powers <= problem.ceilings).all():
        return powers
    topology = new_topology(problem.arcs, powers)
    paths = new_path_search(len(problem))
    rules = RepairRules(problem.ceilings)
    for node in np.flatnonzero(powers > problem.ceilings).tolist():
        lower_to(topology, node, problem.ceilings[node])
        if not repair(topology, paths, rules, rng):
            raise Infeasible
        commit(topology)
    lower_all(topology, paths)
    return topology.powers()
