"""Morgan and Grout's tabu search, MCDS/TS (their section 4 and figure 6).

It runs the add algorithm again and again, with one more of its choices altered at each level of a tree.
"""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.backbone.add import by_degree, construct
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array

_MAX_DEPTH = 4
_CHILDREN = 8  # the paper's k
_TOLERANCE = 3  # the paper's d: a pass with this many relays more than the best has no children
_MOST_DEFAULT_PASSES = 7020  # the paper's 12 trees, at their largest
_DEFAULT_WORK = 20_000_000  # passes times nodes


def tabu_search(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    passes = _AlterationTrees(problem).passes()
    default = problem.default_rounds(min(_DEFAULT_WORK // len(problem), _MOST_DEFAULT_PASSES))
    for _, added in zip(search.rounds(default), passes):
        relays = np.zeros(len(problem), np.bool_)
        relays[added] = True
        yield Found(relays)


class _AlterationTrees:
    """The trees of alterations, walked depth first. Each tree node is one pass of the add algorithm."""

    def __init__(self, problem: BackboneProblem) -> None:
        self._problem = problem
        self._roots = by_degree(problem.links, problem.viable)
        self._global_tabu = np.zeros(len(problem), np.bool_)  # the relays of every first pass and every best so far
        self._best_size = len(problem) + 1

    def passes(self) -> Iterator[Array]:
        """Yield the relays of each pass. A tree starts at the node of highest degree that is not globally tabu."""
        for root in self._roots:
            if not self._global_tabu[root]:
                local_tabu = np.zeros(len(self._problem), np.bool_)
                yield from self._explore(np.array([root]), local_tabu, depth=1)

    def _explore(self, imposed: Array, local_tabu: Array, depth: int) -> Iterator[Array]:
        """Yield the pass that starts with `imposed`, and those below it. `local_tabu` marks its ancestors' relays."""
        relays, rcl_yield, rcl_step = construct(self._problem.links, self._problem.viable, self._roots, imposed)
        has_children = depth < _MAX_DEPTH and len(relays) < self._best_size + _TOLERANCE
        if len(relays) < self._best_size or depth == 1:
            self._global_tabu[relays] = True
        self._best_size = min(len(relays), self._best_size)
        yield relays
        if not has_children:
            return

        local_tabu = local_tabu.copy()
        local_tabu[relays] = True
        unexploited = np.flatnonzero((rcl_yield > 0) & ~local_tabu)
        by_yield = unexploited[np.argsort(-rcl_yield[unexploited], kind="stable")]
        for node in by_yield[:_CHILDREN]:
            altered = np.append(relays[: rcl_step[node]], node)
            yield from self._explore(altered, local_tabu, depth + 1)
