"""The way in: `solve_jam_nodes`."""

from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from manetlab.planners.jamming.nodes.branching import branch_and_bound
from manetlab.planners.jamming.nodes.check import find_faults, jammed_nodes
from manetlab.planners.jamming.nodes.goal import Goal
from manetlab.planners.jamming.nodes.integer_program import can_be_modelled, integer_program, require_modellable
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.planners.jamming.nodes.result import NodeJamming
from manetlab.planners.jamming.nodes.tabu import greedy_sites, tabu
from manetlab.planners.jamming.nodes.violation import Covering, is_enough
from manetlab.planners.jamming.result import unit_jammers
from manetlab.planners.search.control import Listener, Search
from manetlab.planners.search.faults import require_faultless
from manetlab.planners.search.incumbent import Found, cheapest, meets
from manetlab.scenarios.core.errors import InputError, choose
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.read import NetworkSource, as_network, as_places

# An improvement goes on from an answer and a bound, and yields none that is worse.
Improvement = Callable[[NodeJammingProblem, Found, Search], Iterator[Found]]


def _from_greedy(improve: Improvement, problem: NodeJammingProblem, search: Search) -> Iterator[Found]:
    costs = problem.costs
    free_sites_suffice = is_enough(problem.covering, costs == 0)
    bound = 0.0 if free_sites_suffice else float(costs[costs > 0].min())
    start = Found(greedy_sites(problem.covering, search), bound)
    yield start
    yield from improve(problem, start, search)


def _stage(
    improve: Improvement, problem: NodeJammingProblem, found: Found, search: Search
) -> Generator[Found, None, Found]:
    """Pass on all that an improvement yields, and return the last for the next stage."""
    last = found
    for last in improve(problem, found, search):
        yield last
    return last


def _exact(problem: NodeJammingProblem, start: Found, search: Search) -> Iterator[Found]:
    """Branching is quicker to prove small answers; the integer program bounds large ones better."""
    found = yield from _stage(tabu, problem, start, search.stage(0.3, 10))
    share = 0.7 if can_be_modelled(problem) else 1
    found = yield from _stage(branch_and_bound, problem, found, search.stage(share, search.iterations))
    if can_be_modelled(problem) and not search.expired:
        # An iteration of the other methods is a far smaller unit of work than one of CP-SAT's.
        effort = None if search.iterations is None else 1 + search.iterations // 100
        yield from integer_program(problem, found, search.stage(1, effort))


def _auto(problem: NodeJammingProblem, start: Found, search: Search) -> Iterator[Found]:
    """Try for a proof, and spend what time is left on a better answer."""
    found = yield from _stage(_exact, problem, start, search.stage(0.8, search.iterations))
    yield from tabu(problem, found, search)


def _integer_program(problem: NodeJammingProblem, search: Search) -> Iterator[Found]:
    require_modellable(problem)
    return _from_greedy(integer_program, problem, search)


METHODS: dict[str, Callable[[NodeJammingProblem, Search], Iterator[Found]]] = {
    "auto": partial(_from_greedy, _auto),
    "tabu": partial(_from_greedy, tabu),
    "exact": partial(_from_greedy, _exact),
    "integer-program": _integer_program,
}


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
    run = choose("method", method, METHODS)
    goal = Goal(level=level, max_index=max_index, var=var, cvar=cvar)
    nodes = as_places(network) if max_index is None else as_network(network)
    problem = NodeJammingProblem(nodes, as_places(sites), goal)
    if fault := next(find_faults(problem, np.ones(len(problem.sites), bool)), None):
        raise InputError(f"no set of sites is enough: with all of them, {fault}; add sites or lower --level")

    with Search(seed, time_limit, iterations, progress) as search:
        found = cheapest(run(problem, search), problem.cost, 0.0, search)
        chosen = _without_idle_sites(problem.covering, found.answer)
    require_faultless(method, find_faults(problem, chosen))

    cost = problem.cost(chosen)
    optimal = meets(cost, found.bound)
    return NodeJamming(
        objective=_tidy(cost),
        bound=_tidy(cost if optimal else float(found.bound)),
        optimal=optimal,
        jammers=unit_jammers(problem.site_coordinates[chosen]),
        level=goal.level,
        sites=[problem.sites.ids[site] for site in np.flatnonzero(chosen)],
        jammed=jammed_nodes(problem, chosen),
        **search.stamp(method),
    )


def _without_idle_sites(covering: Covering, chosen: Array) -> Array:
    """Drop the sites that cost nothing and do nothing."""
    chosen = chosen.copy()
    for site in np.flatnonzero(chosen & (covering.costs == 0)):
        chosen[site] = False
        if not is_enough(covering, chosen):
            chosen[site] = True
    return chosen


def _tidy(cost: float) -> float:
    """Show a whole cost as such, and any other without the noise of its sum."""
    return int(cost) if cost % 1 == 0 else float(f"{cost:.12g}")
