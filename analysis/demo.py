"""The built-in mission: ten agents cross a town with a jammer in it."""

from manetlab.planners.routing.plan import Plan
from manetlab.planners.routing.solve import plan
from manetlab.planners.search.control import Listener
from manetlab.scenarios.generators.missions import town
from manetlab.scenarios.scenario import Scenario

# Not time limits, so that the table is the same everywhere; each planner takes about a second.
ITERATIONS = {"shortest-path": 1, "one-pass": 5000, "grasp-pr": 500, "auto": 100}


def demo_scenario() -> Scenario:
    return town(blocks=9, agents=10, horizon=40, seed=4).replace(step_seconds=10)


def demo_plan(scenario: Scenario, planner: str, progress: Listener | None = None) -> Plan:
    return plan(scenario, planner, iterations=ITERATIONS[planner], progress=progress)
