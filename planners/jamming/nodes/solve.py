"""The entry to the methods that jam known nodes."""

import numpy as np

from manetlab.planners.jamming.nodes.branching import branch_and_bound
from manetlab.planners.jamming.nodes.check import check_sites
from manetlab.planners.jamming.nodes.integer_program import can_be_modelled, integer_program
from manetlab.planners.jamming.nodes.problem import Found, Goal, NodeJamming, NodeJammingProblem
from manetlab.planners.jamming.nodes.tabu import first_answer, tabu, without_idle_sites
from manetlab.planners.jamming.nodes.violation import Rule, is_enough, rule_of
from manetlab.planners.jamming.result import unit_jammers
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import InputError, choose
from manetlab.scenarios.networks.read import NetworkSource, as_network, as_places


def _exact(problem: NodeJammingProblem, rule: Rule, start: Found, search: Search) -> Found:
    """Branching is quicker to prove small answers; the integer program bounds large ones better."""
    found = tabu(problem, rule, start, search.stage(0.3, 10))
    found = branch_and_bound(
        problem, rule, found, search.stage(0.7 if can_be_modelled(problem) else 1, search.iterations)
    )
    if found.is_proven(problem) or search.expired or not can_be_modelled(problem):
        return found
    # An iteration of the other methods is a far smaller unit of work than one of CP-SAT's.
    return integer_program(problem, rule, found, search.stage(1, search.iterations and 1 + search.iterations // 100))


def _auto(problem: NodeJammingProblem, rule: Rule, start: Found, search: Search) -> Found:
    """Try for a proof, and spend what time is left on a better answer."""
    return tabu(problem, rule, _exact(problem, rule, start, search.stage(0.8, search.iterations)), search)


METHODS = {"auto": _auto, "tabu": tabu, "exact": _exact, "integer-program": integer_program}


def solve_jam_nodes(
    network: NetworkSource,
    *,
    sites: NetworkSource,
    level: float,
    max_index: int | None = None,
    var: float | None = None,
    cvar: float | None = None,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> NodeJamming:
    """Find the cheapest sites whose jammers give every node `level`, or hold its connectivity index to `max_index`.

    With `var`, only that share of the nodes must meet the limit. With `cvar`, the nodes beyond that percentile
    must meet it on average.
    """
    solver, goal = choose("method", method, METHODS), Goal(level=level, max_index=max_index, var=var, cvar=cvar)
    problem = NodeJammingProblem(
        as_places(network) if max_index is None else as_network(network), as_places(sites), goal
    )
    try:
        check_sites(problem, np.ones(len(problem.sites), bool))
    except InputError as error:
        raise InputError(f"no set of sites is enough: with all of them, {error}; add sites or lower --level") from None
    with Search(seed, time_limit, iterations, progress) as search:
        rule = rule_of(problem)
        least = 0.0 if is_enough(rule, rule.costs == 0) else float(rule.costs[rule.costs > 0].min(initial=np.inf))
        found = solver(problem, rule, Found(first_answer(rule, search), least), search)
        chosen = without_idle_sites(rule, found.chosen)
    cost, optimal = _tidy(problem.cost(chosen)), found.is_proven(problem)
    return NodeJamming(
        objective=cost,
        bound=cost if optimal else _tidy(found.bound),
        optimal=optimal,
        jammers=unit_jammers(problem.site_coordinates[chosen]),
        level=goal.level,
        sites=[problem.sites.ids[site] for site in np.flatnonzero(chosen)],
        jammed=check_sites(problem, chosen),
        **search.stamp(method),
    )


def _tidy(cost: float) -> float:
    return int(cost) if cost.is_integer() else float(f"{cost:.12g}")
