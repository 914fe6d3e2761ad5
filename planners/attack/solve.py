"""Find the attack that costs a plan the most contacts."""

from dataclasses import replace

from manetlab.planners.attack.agents import costliest_agents
from manetlab.planners.attack.attack import Attack, contacts_lost
from manetlab.planners.attack.ground_jammers import costliest_ground_jammers
from manetlab.planners.attack.jammers import costliest_jammers
from manetlab.planners.routing.check import checked_routes
from manetlab.planners.routing.plan import Plan
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Count, Positive, Settings
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.links.discs import threshold_for
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.budget import AntennaHeight, RadioPower
from manetlab.scenarios.spec.radio import Radio

_MOST_JAMMERS = 100


class Threat(Settings):
    """Either `remove` agents are lost, or `jammers` appear: of a `power`, or under a link budget of a `power_dbm`."""

    remove: Count | None = None
    jammers: Count | None = None
    power: Positive | None = None
    power_dbm: RadioPower | None = None  # by default that in `[radio]`, as is the height
    height: AntennaHeight | None = None

    def require_possible(self, scenario: Scenario) -> None:
        """Raise `InputError` unless this is one threat, and one that the scenario can meet with."""
        team = len(scenario.world.team)
        if (self.remove is None) == (self.jammers is None):
            raise InputError("give exactly one of remove, a number of agents, and jammers, a number of jammers")
        for key in ("power", "power_dbm", "height"):
            if self.remove is not None and getattr(self, key) is not None:
                raise InputError(f"{key} is that of the jammers; leave it out when removing agents")
        if self.remove is not None and self.remove >= team:
            raise InputError(f"removing {self.remove} of {team} agents leaves nobody to plan for; remove fewer")
        if self.jammers is not None and self.jammers > _MOST_JAMMERS:
            raise InputError(f"{self.jammers} jammers is over the limit of {_MOST_JAMMERS}; place fewer")
        if self.jammers is not None:
            self._require_jammers_for(scenario)

    def _require_jammers_for(self, scenario: Scenario) -> None:
        radio = scenario.radio
        if radio.has_budget:
            if self.power is not None:
                raise InputError("with radio.mhz a jammer has power_dbm (--power-dbm), in place of power")
            return
        for key in ("power_dbm", "height"):
            if getattr(self, key) is not None:
                raise InputError(f"a jammer's {key} needs a link budget, and [radio] has no mhz; give only power")
        if radio.jam_threshold is None:
            assert radio.range is not None
            threshold = threshold_for(scenario.world.discs, radio.range)
            example = f"{threshold:.3g} lets a power of 1 jam as far as a radio reaches"
            raise InputError(f"jammers need radio.jam_threshold; {example}")

    def jammer_keys(self, radio: Radio) -> Document:
        """What a scenario says of each jammer, besides its position."""
        if not radio.has_budget:
            return {"power": self.power or 1.0}
        power_dbm = radio.power_dbm if self.power_dbm is None else self.power_dbm
        return {"power_dbm": power_dbm, "height": self.height or radio.height}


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
            keys = threat.jammer_keys(scenario.radio)
            if world.budget is None:
                positions, bound = costliest_jammers(world, routes, threat.jammers, keys["power"], search)
            else:
                positions, bound = costliest_ground_jammers(scenario, routes, threat.jammers, keys, search)
            on_the_map = world.projection.to_source(positions).tolist()
            jammers = tuple({"position": position} | keys for position in on_the_map)
            attack = Attack(jammers=jammers, **search.stamp("iterated-greedy"))
    lost = contacts_lost(scenario, routes, attack)
    return replace(attack, objective=lost, bound=bound, optimal=lost == bound)
