"""An attack on a plan, and the check of what it costs."""

from dataclasses import dataclass, replace

import numpy as np

from manetlab.planners.search.result import Result
from manetlab.scenarios.build_links import radiated_power
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.jammer import Jammer


@dataclass(frozen=True, kw_only=True)
class Attack(Result):
    """The agents that are lost, or the jammers that appear. `objective` and `bound` count the contacts lost."""

    agents: tuple[str, ...] = ()
    jammers: tuple[Document, ...] = ()  # as a scenario lists them, in the coordinates of its map


def contacts_lost(scenario: Scenario, routes: Array, attack: Attack) -> int:
    """Count the links again with the attack in place, with none of the searches' bookkeeping."""
    world = scenario.world
    jammers = [Jammer(**keys) for keys in attack.jammers]
    positions = np.reshape([keys["position"] for keys in attack.jammers], (-1, 2))
    positions_by_step = np.tile(world.projection.to_plane(positions), (world.horizon, 1, 1))
    powers_by_step = np.tile([radiated_power(jammer, scenario.radio) for jammer in jammers], (world.horizon, 1))
    jamming = replace(
        world.jamming,
        positions=np.concatenate([world.jamming.positions, positions_by_step], axis=1),
        powers=np.concatenate([world.jamming.powers, powers_by_step], axis=1),
        known=np.append(world.jamming.known, np.ones(len(positions), bool)),
    )
    attacked = replace(world, jamming=jamming)
    if world.budget is not None:
        heights = np.append(world.budget.jammer_heights, [keys["height"] for keys in attack.jammers])
        attacked = replace(attacked, link_model=replace(world.budget, jammer_heights=heights))

    kept = np.array([name not in attack.agents for name in world.team.ids])
    topologies = attacked.foreseen_topologies(routes)
    left = sum(int(kept[topology.links].all(1).sum()) for topology in topologies)
    return world.foreseen_contacts(routes) - left
