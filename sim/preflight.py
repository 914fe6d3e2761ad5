"""Refuse what the simulator would refuse, before any time goes into planning."""

from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.tdma import require_suitable


def require_runnable(scenario: Scenario, schedule: Schedule | None = None) -> None:
    """Raise `InputError` if no plan of this scenario could be simulated. This loads no Mesa."""
    if schedule is not None:
        require_suitable(schedule, scenario)
