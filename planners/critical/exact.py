"""The integer program: a variable for each removal, and one for each pair that stays connected.

The dissertation closes connectivity over all triples of nodes. Passing it along links, as Veremyev, Boginski
and Pasiliao do, has the same solutions with n·m constraints instead of n³.
"""

import itertools
import math

import numpy as np

from manetlab.planners.critical.components import labels_and_sizes
from manetlab.planners.critical.greedy import repair
from manetlab.planners.critical.independent_set import independent_set
from manetlab.planners.critical.problem import CriticalNodeProblem, Found
from manetlab.planners.search.control import Search
from manetlab.scenarios.core import limits

_DEFAULT_EFFORT = 20
_MOST_CONSTRAINTS = 600_000


def exact(problem: CriticalNodeProblem, search: Search, bound: int) -> Found:
    from ortools.sat.python import cp_model

    from manetlab.planners.search.cpsat import solve_model

    network, nodes = problem.network, range(len(problem.network))
    size = len(network) * max(2 * len(network.edges), len(network))
    limits.require_at_most(size, _MOST_CONSTRAINTS, "constraints in the exact model", "use --method auto")
    start = independent_set(problem, search.stage(0.2, 30), bound).removed
    if problem.objective(start) <= bound:
        return Found(start, bound)

    model = cp_model.CpModel()
    removed = [model.new_bool_var("") for _ in nodes]
    joined = {pair: model.new_bool_var("") for pair in itertools.combinations(nodes, 2)}
    both_ways = joined | {(j, i): variable for (i, j), variable in joined.items()}
    for i, j in network.edges.tolist():
        if search.expired:
            return Found(start, bound)
        model.add_bool_or([joined[i, j], removed[i], removed[j]])
        for far in set(nodes) - {i, j}:
            model.add_bool_or([~both_ways[j, far], removed[i], both_ways[i, far]])
            model.add_bool_or([~both_ways[i, far], removed[j], both_ways[j, far]])
    if problem.remove is None:
        for i in nodes:
            reached = sum(both_ways[i, j] for j in nodes if j != i)
            model.add(reached + (problem.largest - 1) * removed[i] <= problem.largest - 1)
        model.minimize(sum(removed))
    else:
        model.add(sum(removed) == problem.remove)
        model.minimize(sum(joined.values()))
    label = labels_and_sizes(network.neighbours, start)[0].tolist()
    for i in nodes:
        model.add_hint(removed[i], label[i] < 0)
    for (i, j), variable in joined.items():
        model.add_hint(variable, label[i] == label[j] >= 0)

    effort = search.iterations or (_DEFAULT_EFFORT if search.time_limit is None else None)
    solver, status = solve_model(model, search.stage(1, effort))
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Found(start, bound)
    found = repair(problem, np.array([solver.boolean_value(variable) for variable in removed]), search.rng)
    return Found(min(found, start, key=problem.objective), max(bound, math.ceil(solver.best_objective_bound - 1e-6)))
