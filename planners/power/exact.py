"""The integer program: a variable for each power level, with cuts added until the topology is biconnected.

Moraes and Ribeiro route two units of flow between pairs of nodes. The cuts here say the same with far fewer
variables: after any one node fails, some link must leave every group of the rest.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from manetlab.planners.power.annealing import anneal
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found, cheapest
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

_MOST_NODES = 200
_UNITS = 2**36  # whole units of cost in the first answer; costs are rounded down, so bounds stay true
_LEVELS_TIGHTENED = 20


def solve_exactly(problem: PowerProblem, search: Search) -> Iterator[Found]:
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    limits.require_at_most(len(problem), _MOST_NODES, "nodes for the exact method", "use the method auto")
    warm_up = search.stage(0.2, iterations=10)
    known = cheapest(anneal(problem, warm_up), np.sum, problem.floors.sum(), warm_up).answer
    yield Found(known)
    program = _Program(cp_model.CpModel(), problem, known.sum())
    while True:
        solver, status = solve_model(program.model, search, num_workers=1, linearization_level=2)
        if status != cp_model.OPTIMAL:
            solved = status == cp_model.FEASIBLE
            yield Found(known, known.sum() * solver.best_objective_bound / _UNITS if solved else 0)
            return
        heard = np.vectorize(solver.value)(program.heard).astype(bool)
        powers = (problem.costs * heard).max(axis=1)
        if not program.add_cuts(heard & heard.T if problem.bidirectional else heard):
            best = min(known, powers, key=np.sum)
            yield Found(best, best.sum())
            return
        yield Found(known, known.sum() * solver.objective_value / _UNITS)


class _Program:
    """`heard[u, v]` says that u's power reaches v, and `linked[u, v]` that the link is there."""

    def __init__(self, model: Any, problem: PowerProblem, known_cost: float) -> None:
        count = len(problem)
        self.model, self.bidirectional = model, problem.bidirectional
        self.nearest = problem.arcs.records["head"].reshape(count, -1)
        self.heard, self.linked = np.zeros((count, count), object), np.zeros((count, count), object)
        self.cuts: set[tuple[int, bytes]] = set()
        units = np.floor(np.minimum(problem.costs, 2 * known_cost) / known_cost * _UNITS).astype(np.int64)
        total = sum(self._add_levels(node, units[node]) for node in range(count))
        model.minimize(total)
        model.add(total <= _UNITS)
        if self.bidirectional:
            for one, other in itertools.combinations(range(count), 2):
                self.linked[one, other] = self.linked[other, one] = model.new_bool_var("")
            for node in range(count):
                self._tie_links_to_levels(node)

    def _add_levels(self, node: int, units: Array) -> Any:
        """Give a node its levels, and return its power."""
        levels = [self.model.new_bool_var("") for _ in self.nearest[node]]
        self.heard[node, self.nearest[node]] = levels
        self.model.add_bool_and(levels[:2])
        for lower, higher in itertools.pairwise(levels):
            self.model.add_implication(higher, lower)
        steps = np.diff(units[self.nearest[node]], prepend=0).tolist()
        return sum(step * level for step, level in zip(steps, levels))

    def _tie_links_to_levels(self, node: int) -> None:
        levels, links = [*self.heard[node, self.nearest[node]], 0], self.linked[node, self.nearest[node]]
        self.model.add(sum(links) >= 2)
        for rank, link in enumerate(links):
            self.model.add_implication(link, levels[rank])
            # These two make the linear relaxation tight: a node stops at a link, and has two up to where it stops.
            self.model.add(link >= levels[rank] - levels[rank + 1])
            if 2 <= rank < _LEVELS_TIGHTENED:
                self.model.add(sum(links[:rank]) + 2 * levels[rank] >= 2)

    def add_cuts(self, links: Array) -> bool:
        """Forbid each way in which a failure splits `links`, and say whether there was one."""
        count, before = len(links), len(self.cuts)
        for failed in range(count):
            alive = np.arange(count) != failed
            _, part = connected_components(csr_array(links & alive & alive[:, None]), connection="strong")
            groups = [part == label for label in np.unique(part[alive])]
            for group in groups if len(groups) > 1 else []:
                self._require_link(failed, group, alive & ~group)
                self._require_link(failed, alive & ~group, group)
        return len(self.cuts) > before

    def _require_link(self, failed: int, senders: Array, receivers: Array) -> None:
        if (failed, senders.tobytes()) in self.cuts:
            return
        self.cuts.add((failed, senders.tobytes()))
        rows = self.nearest[senders]
        first_across = rows[np.arange(len(rows)), receivers[rows].argmax(axis=1)]
        self.model.add_bool_or(self.heard[senders, first_across].tolist())
        if self.bidirectional and senders.argmax() < receivers.argmax():
            self.model.add_bool_or(self.linked[np.ix_(senders, receivers)].ravel().tolist())
