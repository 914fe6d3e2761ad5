"""The least power at which each radio on real ground is heard by each other."""

import numpy as np

from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.budget import bearable_loss
from manetlab.scenarios.links.budget_topology import BudgetTopology, Paths, faded_loss
from manetlab.scenarios.links.discs import squared_distance, within

_HAIR_DB = 1e-9  # so that a power is still heard after it was turned into milliwatts and back


def least_milliwatts(topology: BudgetTopology) -> Array:
    """Return what each row's radio must send for each column's to hear it: infinite if its own power is too little."""
    return _least_milliwatts(topology.paths, topology.jamming)


@kernel
def _least_milliwatts(paths: Paths, jamming: Array) -> Array:
    radios, xy, caps = paths.radios, paths.xy, paths.caps
    least = np.full((len(xy), len(xy)), np.inf)
    for sender in range(len(xy)):
        for receiver in range(len(xy)):
            bearable = bearable_loss(radios[sender], radios[receiver], jamming[receiver], paths.capture_db)
            spare = bearable - faded_loss(paths, sender, receiver)
            is_near = within(squared_distance(xy, sender, receiver), min(caps[sender], caps[receiver]) + SLACK)
            if is_near and spare >= 0:
                dbm = radios[sender].power_dbm - max(spare - _HAIR_DB, 0.0)
                least[sender, receiver] = 10 ** (dbm / 10)
    return least
