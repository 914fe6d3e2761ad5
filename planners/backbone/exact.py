"""The integer program: the relays form a tree towards a root, and cuts are added until that tree is in one piece."""

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

import numpy as np
from scipy.sparse import triu

from manetlab.planners.backbone.auto import improve
from manetlab.planners.backbone.bounds import indispensable
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found, cheapest
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

_MOST_LINKS = 50_000
_MOST_CENTRES = 200
_WIDEST_BALL = 4


def solve_exactly(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    limits.require_at_most(problem.graph.nnz / 2, _MOST_LINKS, "links for the exact method", "use the method auto")
    warm_up = search.stage(0.2, iterations=min(len(problem) // 5 + 1, 50))
    known = cheapest(improve(problem, warm_up), np.sum, 1, warm_up).answer
    yield Found(known)
    model = cp_model.CpModel()
    relay = _add_relays(model, problem)
    model.add(sum(relay) < int(known.sum()))
    model.minimize(sum(relay))
    _require_crossings(model, relay, problem, takewhile(lambda _: not search.expired, _balls(problem)))
    while True:
        solver, status = solve_model(model, search, num_workers=1, linearization_level=2)
        if status == cp_model.INFEASIBLE:
            yield Found(known, known.sum())
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            yield Found(known, min(round(solver.best_objective_bound), known.sum()))
            return
        chosen = np.vectorize(solver.boolean_value)(relay)
        piece = problem.pieces(chosen)
        yield Found(known if piece.max() else chosen, round(solver.best_objective_bound))
        if status != cp_model.OPTIMAL:
            return
        model.add(sum(relay) >= int(chosen.sum()))
        _require_crossings(model, relay, problem, (piece == label for label in range(piece.max() + 1)))


def _add_relays(model: Any, problem: BackboneProblem) -> Array:
    """Count the links of a spanning tree of the relays. That tightens the program, but allows cycles apart from it."""
    relay = np.array([model.new_bool_var("") for _ in range(len(problem))], object)
    model.add_bool_and([~variable for variable in relay[~problem.viable]] + relay[indispensable(problem)].tolist())
    for node in range(len(problem)):
        model.add_bool_or(relay[problem.around(node)].tolist())
    parents: list[list[Any]] = [[] for _ in relay]
    for one, other in zip(*triu(problem.graph).nonzero()):
        up, down = model.new_bool_var(""), model.new_bool_var("")
        parents[one].append(up)
        parents[other].append(down)
        model.add(up + down <= relay[one])
        model.add(up + down <= relay[other])
    # One of these must relay, so the first that does can be the root.
    anchors = np.flatnonzero(indispensable(problem))[:1]
    anchors = anchors if len(anchors) else problem.around(int(problem.degrees.argmin()))
    roots = [model.new_bool_var("") for _ in anchors]
    model.add_exactly_one(roots)
    for rank, anchor in enumerate(anchors):
        parents[anchor].append(roots[rank])
        model.add(relay[anchor] <= sum(roots[: rank + 1]))
    for node, choices in enumerate(parents):
        model.add(sum(choices) == relay[node])
    return relay


def _balls(problem: BackboneProblem) -> Iterator[Array]:
    """Yield the nodes within a few hops of each node. Cuts around them save many rounds."""
    for node in range(0, len(problem), len(problem) // _MOST_CENTRES + 1):
        ball = np.arange(len(problem)) == node
        for _ in range(_WIDEST_BALL):
            ball = ball | problem.beside(ball)
            yield ball


def _require_crossings(model: Any, relay: Array, problem: BackboneProblem, regions: Iterable[Array]) -> None:
    """Ask for a relay in each minimal set of nodes that fences a region off from some part of the network."""
    for region in regions:
        fence = problem.beside(region) & ~region
        side = problem.pieces(~fence & ~region)
        for beyond in range(side.max() + 1):
            model.add_bool_or(relay[fence & problem.beside(side == beyond)].tolist())
