"""What the plan promises: the team on time, against the known jammers only."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.fading import NO_FADING
from manetlab.scenarios.links.model import LinkModel
from manetlab.scenarios.links.topology import Topology
from manetlab.scenarios.world import World


class Forecast:
    def __init__(self, world: World, routes: Array, link_model: LinkModel) -> None:
        self.world = world
        self.routes = routes
        self.link_model = link_model

    def positions(self, step: int) -> Array:
        return self.world.space.positions(self.routes[:, step]).copy()

    def air(self, step: int, real: Topology | None = None) -> Topology:
        """Return the links as planned. Where nothing differs that is `real`, which spares finding them twice."""
        planned = self.world.foreseen_snapshot(step, self.routes)
        same_law = real is not None and real.model == self.link_model and real.fading == NO_FADING
        if real is not None and same_law and all(map(np.array_equal, planned, real.now)):
            return real
        return Topology(self.link_model, planned)
