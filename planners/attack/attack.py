"""An attack on a plan, and the check of what it costs."""

from dataclasses import dataclass, replace

import numpy as np

from manetlab.planners.search.result import Result
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.world import World


@dataclass(frozen=True, kw_only=True)
class Attack(Result):
    """`objective` and `bound` count the planned contacts that are lost."""

    agents: tuple[str, ...] = ()
    jammers: tuple[Document, ...] = ()  # as a scenario lists them, in the coordinates of its map


def contacts_lost(world: World, routes: Array, attack: Attack) -> int:
    """Count the links again with the attack in place, with none of the searches' bookkeeping."""
    jamming, added = world.jamming, len(attack.jammers)
    positions = world.projection.to_plane(np.reshape([jammer["position"] for jammer in attack.jammers], (-1, 2)))
    attacked = replace(
        jamming,
        positions=np.concatenate([jamming.positions, np.tile(positions, (world.horizon, 1, 1))], axis=1),
        powers=np.hstack([jamming.powers, np.tile([jammer["power"] for jammer in attack.jammers], (world.horizon, 1))]),
        known=np.append(jamming.known, np.ones(added, bool)),
    )
    kept = np.array([name not in attack.agents for name in world.team.ids])
    topologies = replace(world, jamming=attacked).foreseen_topologies(routes)
    left = sum(int(kept[topology.links].all(1).sum()) for topology in topologies)
    return world.foreseen_contacts(routes) - left
