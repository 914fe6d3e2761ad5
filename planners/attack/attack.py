"""An attack on a plan, and the check of what it costs."""

from dataclasses import dataclass, replace

import numpy as np

from manetlab.planners.search.result import Result
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.world import World


@dataclass(frozen=True, kw_only=True)
class Attack(Result):
    """The agents that are lost, or the jammers that appear. `objective` and `bound` count the contacts lost."""

    agents: tuple[str, ...] = ()
    jammers: tuple[Document, ...] = ()  # as a scenario lists them, in the coordinates of its map


def contacts_lost(world: World, routes: Array, attack: Attack) -> int:
    """Count the links again with the attack in place, with none of the searches' bookkeeping."""
    positions = np.reshape([jammer["position"] for jammer in attack.jammers], (-1, 2))
    positions_by_step = np.tile(world.projection.to_plane(positions), (world.horizon, 1, 1))
    powers_by_step = np.tile([jammer["power"] for jammer in attack.jammers], (world.horizon, 1))
    attacked = replace(
        world.jamming,
        positions=np.concatenate([world.jamming.positions, positions_by_step], axis=1),
        powers=np.concatenate([world.jamming.powers, powers_by_step], axis=1),
        known=np.append(world.jamming.known, np.ones(len(positions), bool)),
    )

    kept = np.array([name not in attack.agents for name in world.team.ids])
    topologies = replace(world, jamming=attacked).foreseen_topologies(routes)
    left = sum(int(kept[topology.links].all(1).sum()) for topology in topologies)
    return world.foreseen_contacts(routes) - left
