"""GRASP with the mixed local search, and path relinking between each local optimum and an elite one."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from manetlab.planners.power.disjoint_paths import PathSearch, new_path_search
from manetlab.planners.power.grasp import grasp
from manetlab.planners.power.local_search import MIXED, local_search
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.power.repair import RepairRules, repair
from manetlab.planners.power.topology import Topology, commit, increase, lower_to, new_topology, roll_back
from manetlab.planners.search.control import Search
from manetlab.planners.search.elite import ElitePool
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel

_ELITE_SIZE = 5
_CANDIDATES = 3  # each step is drawn from this many of the best moves


def grasp_with_relinking(problem: PowerProblem, search: Search) -> Iterator[Found]:
    """Relink from the better of the two towards the worse, and search locally from the best point on the path."""
    elite_pool = ElitePool[Array](_ELITE_SIZE, _hamming_distance)
    for local_optimum in grasp(problem, search, MIXED):
        powers = local_optimum.answer
        guide = elite_pool.guide(powers, search.rng)
        if guide is not None:
            better, worse = sorted((powers, guide), key=np.sum)
            best_on_path = min(_path(problem, better, worse, search), key=np.sum, default=powers)
            relinked = local_search(problem, best_on_path, MIXED, search)
            powers = min(powers, relinked, key=np.sum)
        elite_pool.offer(-powers.sum(), powers)
        yield Found(powers)


def _hamming_distance(one: Array, other: Array) -> int:
    return int(np.count_nonzero(one != other))


def _path(problem: PowerProblem, initial: Array, guide: Array, search: Search) -> Iterator[Array]:
    """Lower one node at a time to the guide's level, and repair the cuts with the guide's links."""
    topology = new_topology(problem.arcs, initial)
    paths = new_path_search(len(problem))
    rules = RepairRules(max_powers=guide)
    while not search.expired:
        above_guide = np.flatnonzero(topology.powers() > guide)
        if len(above_guide) == 0:
            return
        prices = _step_prices(topology, paths, rules, above_guide, search.rng)
        candidates = above_guide[np.argsort(prices, kind="stable")[:_CANDIDATES]]
        _step(topology, paths, rules, search.rng.choice(candidates), search.rng)
        commit(topology)
        yield topology.powers()


@kernel
def _step(topology: Topology, paths: PathSearch, rules: RepairRules, node: int, rng: Generator) -> None:
    """Lower one node to the guide's power, which is its `max_powers`, on trial."""
    lower_to(topology, node, rules.max_powers[node])
    repair(topology, paths, rules, rng)  # cannot fail: the guide is biconnected, so it crosses every cut


@kernel
def _step_prices(topology: Topology, paths: PathSearch, rules: RepairRules, nodes: Array, rng: Generator) -> Array:
    """Return the power that a step at each of the (candidates,) nodes would add."""
    prices = np.zeros(len(nodes))
    for i in range(len(nodes)):
        _step(topology, paths, rules, nodes[i], rng)
        prices[i] = increase(topology)
        roll_back(topology)
    return prices
