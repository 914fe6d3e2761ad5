"""Plan a scenario: choose the planner, run it, bound it, and have the checker judge its routes."""

from collections.abc import Callable

from manetlab.planners.routing.areas.auto import best_area_routes
from manetlab.planners.routing.areas.smooth_links import c_grasp_routes
from manetlab.planners.routing.areas.straight import straight_lines
from manetlab.planners.routing.auto import best_routes, exact_routes
from manetlab.planners.routing.bounds.upper_bound import upper_bound
from manetlab.planners.routing.check import checked_routes, find_faults, measure
from manetlab.planners.routing.papers.grasp import grasp
from manetlab.planners.routing.papers.grasp_paths import grasp_paths
from manetlab.planners.routing.papers.grasp_pr import grasp_pr
from manetlab.planners.routing.papers.one_pass import one_pass
from manetlab.planners.routing.papers.shortest_path import shortest_paths
from manetlab.planners.routing.plan import Plan, Routes
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import InputError, blaming, listing, suggestion
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.noise import Noise

Method = Callable[[Problem, Search], Array]

_PAPERS_ON_GRAPHS: dict[str, Method] = {
    "shortest-path": shortest_paths,
    "one-pass": one_pass,
    "grasp-paths": grasp_paths,
    "grasp": grasp,
    "grasp-pr": grasp_pr,
}
_PAPERS_IN_AREAS: dict[str, Method] = {"shortest-path": straight_lines, "c-grasp": c_grasp_routes}
_SEARCHES = ("auto", "lns", "robust")  # these work anywhere, and plan for any goal
RESUMING = (*_SEARCHES, "exact")  # these can go on from a plan
GRAPH_PLANNERS = (*_PAPERS_ON_GRAPHS, *RESUMING)
AREA_PLANNERS = (*_PAPERS_IN_AREAS, *_SEARCHES)


def plan(
    scenario: Scenario,
    planner: str | None = None,
    *,
    objective: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    start: Plan | None = None,
    progress: Listener | None = None,
) -> Plan:
    """Find routes that keep the team in contact, and a bound on what any routes could reach.

    `planner` and `objective` replace those of the scenario's `[planner]` table, and either limit replaces both limits.
    With `start`, the search goes on from that plan and returns none worse. Ctrl-C returns the best plan so far.
    """
    world, settings = scenario.world, scenario.planner
    if objective is not None:
        settings = settings.replace(objective=objective)
    if time_limit is None and iterations is None:
        time_limit, iterations = settings.time_limit, settings.iterations
    with blaming("the plan to start from"):
        first = None if start is None else checked_routes(world, start)
    name = planner or settings.name
    problem = Problem(world, settings, scenario.noise if name == "robust" else Noise(), scenario.radio.exponent, first)
    _require_planner(problem, name)
    with Search(seed, time_limit, iterations, progress) as search:
        if world.given is not None:
            name, routes, bound = "trace", world.given, None
        else:
            routes, bound = _search(problem, name, search)
        stamp = search.stamp(name)
    if faults := list(find_faults(world, routes)):
        raise RuntimeError(f"a bug in the planner {name}: {listing(faults)}")
    contacts = world.foreseen_contacts(routes)
    return Plan(
        routes=Routes.of(world, routes),
        objective=contacts,
        bound=contacts if bound is None else bound,
        optimal=bound is None or (contacts == bound and problem.wants_contacts),
        measures={} if problem.wants_contacts else measure(world, routes),
        scenario_digest=world.digest,
        channel=scenario.radio.channel if world.jamming.known.any() else None,
        **stamp,
    )


def _require_planner(problem: Problem, name: str) -> None:
    on_graph = isinstance(problem.world.space, Graph)
    known = GRAPH_PLANNERS if on_graph else AREA_PLANNERS
    if name not in GRAPH_PLANNERS + AREA_PLANNERS:
        raise InputError(f"unknown planner {name!r}; {suggestion(name, known)}")
    if problem.world.given is not None:
        return
    if name not in known:
        raise InputError(f"{name} does not plan {'on graphs' if on_graph else 'in areas'}; use {listing(known)}")
    if name not in (*_SEARCHES, "shortest-path") and not problem.wants_contacts:
        raise InputError(f"{name} plans for contacts alone; for another objective or for coverage use auto")
    if name == "robust" and problem.settings.objective != "contacts":
        raise InputError(f"robust plans for contacts, not for {problem.settings.objective}; use auto")
    if name not in RESUMING and problem.start is not None:
        raise InputError(f"{name} cannot start from a plan; use {listing(RESUMING)}")


def check(scenario: Scenario, plan: Plan | None = None) -> dict[str, int]:
    """Raise `InputError` if the plan breaks a rule or, without one, if there can be none. Else return some counts."""
    world = scenario.world
    counts = {"agents": len(world.team), "steps": world.horizon, "jammers": len(scenario.jammers)}
    if isinstance(world.space, Graph):
        counts["waypoints"] = len(world.space.xy)
    if plan is not None:
        return counts | measure(world, checked_routes(world, plan))
    problem = Problem(world, scenario.planner)
    _require_planner(problem, scenario.planner.name)
    if world.given is None:
        (shortest_paths if isinstance(world.space, Graph) else straight_lines)(problem, Search())
    return counts


def _search(problem: Problem, name: str, search: Search) -> tuple[Array, int]:
    bound = upper_bound(problem, search, tight=name != "shortest-path")
    if name == "exact":
        return exact_routes(problem, search, bound)
    on_graph = isinstance(problem.world.space, Graph)
    if name in _SEARCHES:
        return (best_routes if on_graph else best_area_routes)(problem, search, bound), bound
    return (_PAPERS_ON_GRAPHS if on_graph else _PAPERS_IN_AREAS)[name](problem, search), bound
