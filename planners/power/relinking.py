"""GRASP with the mixed local search, and path relinking between each local optimum and an elite one."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import Walk, new_walk
from manetlab.planners.power.grasp import grasp
from manetlab.planners.power.local_search import MIXED, descend
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import Rules, mend
from manetlab.planners.power.topology import Topology, change, commit, lower_to, new_topology, roll_back
from manetlab.planners.search.control import Search
from manetlab.planners.search.elite import ElitePool
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel

_ELITE = 5
_CANDIDATES = 3  # each step is drawn from this many of the best moves


def grasp_with_relinking(problem: PowerProblem, search: Search) -> Iterator[Found]:
    pool = ElitePool[Array](_ELITE, distance=lambda one, other: int(np.count_nonzero(one != other)))
    for powers, _ in grasp(problem, search, MIXED):
        guide = pool.guide(powers, search.rng)
        if guide is not None:
            better, worse = sorted((powers, guide), key=np.sum)
            between = min(_path(problem, better, worse, search), key=np.sum, default=powers)
            powers = min(powers, descend(problem, between, MIXED, search), key=np.sum)
        pool.offer(-powers.sum(), powers)
        yield Found(powers)


def _path(problem: PowerProblem, start: Array, guide: Array, search: Search) -> Iterator[Array]:
    """Lower one node at a time to the guide's level, and mend the cuts with the guide's links."""
    topology, walk, rules = new_topology(problem.arcs, start), new_walk(len(problem)), Rules(guide)
    while (above := np.flatnonzero(topology.powers() > guide)).size and not search.expired:
        prices = _prices(topology, walk, rules, above, search.rng)
        node = search.rng.choice(above[np.argsort(prices, kind="stable")[:_CANDIDATES]])
        _step(topology, walk, rules, node, search.rng)
        commit(topology)
        yield topology.powers()


@kernel
def _step(topology: Topology, walk: Walk, rules: Rules, node: int, rng: Generator) -> None:
    lower_to(topology, node, rules.ceilings[node])
    mend(topology, walk, rules, rng)  # cannot fail: the guide is biconnected, so it crosses every cut


@kernel
def _prices(topology: Topology, walk: Walk, rules: Rules, nodes: Array, rng: Generator) -> Array:
    prices = np.zeros(len(nodes))
    for i in range(len(nodes)):
        _step(topology, walk, rules, nodes[i], rng)
        prices[i] = change(topology)
        roll_back(topology)
    return prices
