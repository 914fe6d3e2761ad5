"""Morgan and Grout's tabu search, MCDS/TS: the add algorithm, run again with one of its choices altered at a time."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.backbone.add import by_degree, grow
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array

_DEPTH = 4
_CHILDREN = 8
_TOLERANCE = 3  # a pass with this many relays more than the best has no children
_PASSES = 7020  # the paper's 12 trees, at their largest


def tabu_search(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    passes = _Trees(problem).passes()
    default = problem.default_rounds(min(_PASSES, 20_000_000 // len(problem)))
    for _, order in zip(search.rounds(default), passes):
        relays = np.zeros(len(problem), np.bool_)
        relays[order] = True
        yield Found(relays)


class _Trees:
    def __init__(self, problem: BackboneProblem) -> None:
        self.problem, self.roots = problem, by_degree(problem.links, problem.viable)
        self.global_tabu, self.fewest = np.zeros(len(problem), np.bool_), len(problem) + 1

    def passes(self) -> Iterator[Array]:
        """Start each tree at the node of highest degree that is in no earlier first pass and no earlier best."""
        for root in self.roots:
            if not self.global_tabu[root]:
                yield from self._explore(np.array([root]), np.zeros(len(self.problem), np.bool_), 1)

    def _explore(self, imposed: Array, local_tabu: Array, depth: int) -> Iterator[Array]:
        order, missed_yield, missed_step = grow(self.problem.links, self.problem.viable, self.roots, imposed)
        is_fertile = depth < _DEPTH and len(order) < self.fewest + _TOLERANCE
        if len(order) < self.fewest or depth == 1:
            self.global_tabu[order], self.fewest = True, min(len(order), self.fewest)
        yield order
        if is_fertile:
            local_tabu = local_tabu.copy()
            local_tabu[order] = True
            unexploited = np.flatnonzero((missed_yield > 0) & ~local_tabu)
            for node in unexploited[np.argsort(-missed_yield[unexploited], kind="stable")[:_CHILDREN]]:
                yield from self._explore(np.append(order[: missed_step[node]], node), local_tabu, depth + 1)
