"""The integer program: a variable for each power level, with cuts added until the topology is biconnected.

Moraes and Ribeiro route two units of flow between pairs of nodes. The cuts here say the same with far fewer
variables: after any one node fails, some link must leave every group of the rest.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from manetlab.planners.power.annealing import anneal
from manetlab.planners.power.problem import PowerProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.exact_sum import RefinedObjective, Term, exact_sum
from manetlab.planners.search.incumbent import Found, cheapest
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

_MOST_NODES = 200
_LEVELS_TIGHTENED = 20


def solve_exactly(problem: PowerProblem, search: Search) -> Iterator[Found]:
    """Look for an answer that is cheaper than the incumbent, until it is proven that there is none."""
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    limits.require_at_most(len(problem), _MOST_NODES, "nodes for the exact method", "use the method auto")
    warm_up = search.stage(0.2, iterations=10)
    incumbent = cheapest(anneal(problem, warm_up), exact_sum, problem.lower_bound, warm_up).answer
    yield Found(incumbent)

    cutoff = exact_sum(incumbent)
    if cutoff == problem.lower_bound:
        return
    program = _Program(cp_model.CpModel(), problem)
    program.exclude(incumbent)
    objective = RefinedObjective(program.model, problem.lower_bound, program.increments(cutoff), cutoff)
    while True:
        solver, status = solve_model(program.model, search, num_workers=1, linearization_level=2)
        if status == cp_model.INFEASIBLE:
            yield Found(incumbent, cutoff)
            return
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return

        heard = np.vectorize(solver.value)(program.heard).astype(bool)
        was_cut_off = program.add_cuts(heard)
        if not was_cut_off:
            powers = (problem.costs * heard).max(axis=1)
            program.exclude(powers)
            incumbent = min(incumbent, powers, key=exact_sum)
            cutoff = exact_sum(incumbent)

        least_units = round(solver.best_objective_bound)
        bound = min(objective.lower_bound(least_units), cutoff)
        yield Found(incumbent, bound)
        if bound == cutoff or status != cp_model.OPTIMAL:
            return
        if not was_cut_off:  # the rounded costs are minimised, but a cheaper answer may hide within the rounding
            objective.refine(least_units, cutoff)


class _Program:
    """`heard[u, v]` says that u's power reaches v, and `linked[u, v]` that the link is there.

    A node's levels are its variables in `heard`, by rising cost: the slides' x. Each implies the one before.
    """

    def __init__(self, model: Any, problem: PowerProblem) -> None:
        count = len(problem)
        self.model = model
        self.bidirectional = problem.bidirectional
        self.nearest = problem.arcs.records["head"].reshape(count, -1)  # the other nodes, by rising cost
        self.level_costs = problem.arcs.records["cost"].reshape(count, -1)
        self.heard = np.zeros((count, count), object)
        self.linked = np.zeros((count, count), object)
        self.cuts: set[tuple[int, bytes]] = set()

        for node in range(count):
            self._add_levels(node)
        if self.bidirectional:
            for one, other in itertools.combinations(range(count), 2):
                self.linked[one, other] = self.linked[other, one] = model.new_bool_var("")
            for node in range(count):
                self._tie_links_to_levels(node)

    def increments(self, cutoff: Fraction) -> list[Term]:
        """Return what each level adds to the one before. Forbid the levels that alone bring the total to `cutoff`."""
        headroom = cutoff - exact_sum(self.level_costs[:, 1])
        terms = []
        for node, row in enumerate(self.level_costs):
            costs = [Fraction(cost) for cost in row]
            levels = self._levels(node)
            for rank in range(2, len(levels)):  # the first two are paid for in the problem's lower bound
                if costs[rank] - costs[1] >= headroom:
                    self.model.add(levels[rank] == 0)
                    break
                terms.append(Term(costs[rank] - costs[rank - 1], levels[rank]))
        return terms

    def exclude(self, powers: Array) -> None:
        """Add a no-good cut: to cost less than `powers`, an answer must give some node less."""
        ranks = (self.level_costs < powers[:, None]).sum(axis=1)
        self.model.add_bool_or([~self._levels(node)[rank] for node, rank in enumerate(ranks)])

    def add_cuts(self, heard: Array) -> bool:
        """Forbid each way in which a failure splits the links of this solution, and say whether there was one."""
        links = heard & heard.T if self.bidirectional else heard
        is_split = False
        for failed in range(len(links)):
            alive = np.arange(len(links)) != failed
            _, component = connected_components(csr_array(links & np.outer(alive, alive)), connection="strong")
            labels = np.unique(component[alive])
            if len(labels) == 1:
                continue
            is_split = True
            for label in labels:
                group = component == label
                self._require_link(failed, group, alive & ~group)
                self._require_link(failed, alive & ~group, group)
        return is_split

    def _levels(self, node: int) -> list[Any]:
        return self.heard[node, self.nearest[node]].tolist()

    def _add_levels(self, node: int) -> None:
        levels = [self.model.new_bool_var("") for _ in self.nearest[node]]
        self.heard[node, self.nearest[node]] = levels
        self.model.add_bool_and(levels[:2])  # two others must hear every node
        for lower, higher in itertools.pairwise(levels):
            self.model.add_implication(higher, lower)

    def _tie_links_to_levels(self, node: int) -> None:
        levels = [*self._levels(node), 0]  # a level above the highest is never reached
        links = self.linked[node, self.nearest[node]]
        self.model.add(sum(links) >= 2)
        for rank, link in enumerate(links):
            self.model.add_implication(link, levels[rank])
            # These two make the linear relaxation tight: a node stops at a link, and has two up to where it stops.
            self.model.add(link >= levels[rank] - levels[rank + 1])
            if 2 <= rank < _LEVELS_TIGHTENED:
                self.model.add(sum(links[:rank]) + 2 * levels[rank] >= 2)

    def _require_link(self, failed: int, senders: Array, receivers: Array) -> None:
        """Add the cut that some sender has a link to some receiver. Both are masks of the nodes."""
        cut = (failed, senders.tobytes())
        if cut in self.cuts:
            return
        self.cuts.add(cut)

        # A sender that any receiver hears is heard by the nearest of them.
        nearest = self.nearest[senders]
        first_rank_across = receivers[nearest].argmax(axis=1)
        nearest_receivers = nearest[np.arange(len(nearest)), first_rank_across]
        self.model.add_bool_or(self.heard[senders, nearest_receivers].tolist())

        # The reverse cut has the same bidirectional links, so only one of the two states them.
        if self.bidirectional and senders.argmax() < receivers.argmax():
            self.model.add_bool_or(self.linked[np.ix_(senders, receivers)].ravel().tolist())
