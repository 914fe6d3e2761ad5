"""Plan a scenario."""

from planners.continuous.straight import straight_lines
from planners.routing.check import count_contacts
from planners.routing.plan import Plan, Routes
from planners.routing.problem import Problem
from planners.routing.shortest_path import shortest_paths
from planners.search.control import Listener, Search
from scenarios.maps.terrain import Graph
from scenarios.scenario import Scenario


def plan(
    scenario: Scenario,
    planner: str | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    start: Plan | None = None,
    progress: Listener | None = None,
) -> Plan:
    world = scenario.world
    with Search(seed, time_limit, iterations, progress) as search:
        method = shortest_paths if isinstance(world.terrain, Graph) else straight_lines
        routes = method(Problem(world), search) if world.given is None else world.given
        return Plan(
            routes=Routes.of(world, routes), objective=count_contacts(world, routes), **search.stamp("shortest-path")
        )
