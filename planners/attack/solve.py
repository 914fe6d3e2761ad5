"""Find the attack that costs a plan the most contacts."""

from dataclasses import replace

from manetlab.planners.attack.agents import costliest_agents
from manetlab.planners.attack.attack import Attack, contacts_lost
from manetlab.planners.attack.jammers import costliest_jammers
from manetlab.planners.routing.check import checked_routes
from manetlab.planners.routing.plan import Plan
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Positive, Settings
from manetlab.scenarios.links.discs import threshold_for
from manetlab.scenarios.scenario import Scenario

_MOST_JAMMERS = 100


class Threat(Settings):
    """Either `remove` agents are lost, or `jammers` of this `power` appear."""

    remove: Count | None = None
    jammers: Count | None = None
    power: Positive | None = None

    def require_possible(self, scenario: Scenario) -> None:
        """Raise `InputError` unless this is one threat, and one that the scenario can meet with."""
        team = len(scenario.world.team)
        if (self.remove is None) == (self.jammers is None):
            raise InputError("give exactly one of remove, a number of agents, and jammers, a number of jammers")
        if self.remove is not None and self.power is not None:
            raise InputError("power is that of the jammers; leave it out when removing agents")
        if self.remove is not None and self.remove >= team:
            raise InputError(f"removing {self.remove} of {team} agents leaves nobody to plan for; remove fewer")
        if self.jammers is not None and self.jammers > _MOST_JAMMERS:
            raise InputError(f"{self.jammers} jammers is over the limit of {_MOST_JAMMERS}; place fewer")
        if self.jammers is not None and scenario.radio.jam_threshold is None:
            threshold = threshold_for(scenario.world.discs, scenario.radio.range)
            example = f"{threshold:.3g} lets a power of 1 jam as far as a radio reaches"
            raise InputError(f"jammers need radio.jam_threshold; {example}")


def solve_attack(
    scenario: Scenario,
    plan: Plan,
    threat: Threat,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> Attack:
    """Attack the plan as planned: without noise, and with the known jammers in place."""
    threat.require_possible(scenario)
    world = scenario.world
    routes = checked_routes(world, plan)
    with Search(seed, time_limit, iterations, progress) as search:
        if threat.remove is not None:
            agents, bound = costliest_agents(world, routes, threat.remove, search)
            ids = tuple(world.team.ids[agent] for agent in agents)
            attack = Attack(agents=ids, **search.stamp("branch-and-bound"))
        else:
            assert threat.jammers is not None
            power = threat.power or 1.0
            positions, bound = costliest_jammers(world, routes, threat.jammers, power, search)
            on_the_map = world.projection.to_source(positions).tolist()
            jammers = tuple({"position": position, "power": power} for position in on_the_map)
            attack = Attack(jammers=jammers, **search.stamp("iterated-greedy"))
    lost = contacts_lost(world, routes, attack)
    return replace(attack, objective=lost, bound=bound, optimal=lost == bound)
