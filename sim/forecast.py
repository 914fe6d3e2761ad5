"""What the plan promises: the team on time, on the unit disk, against the known jammers only."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.pairs import NO_FADING
from manetlab.scenarios.spec.radio import Radio
from manetlab.scenarios.world import World
from manetlab.sim.channel.air import Air, Snapshot
from manetlab.sim.channel.disk import Disk


class Forecast:
    def __init__(self, world: World, routes: Array, radio: Radio) -> None:
        self.world, self.routes, self.radio = world, routes, radio
        self._everyone = np.ones(len(routes), bool)

    def positions(self, step: int) -> Array:
        return self.world.space.positions(self.routes[:, step]).copy()

    def air(self, step: int, real: Air | None = None) -> Air:
        """Return the channel as planned. Where nothing differs that is `real`, which spares finding its links twice."""
        jamming = self.world.jamming
        jammers = jamming.positions[step].compress(jamming.known, axis=0), jamming.powers[step, jamming.known]
        planned = Snapshot(self.positions(step), self.world.team.ranges, self._everyone, *jammers)
        if isinstance(real, Disk) and real.fading == NO_FADING and all(map(np.array_equal, planned, real.now)):
            return real
        return Disk(self.radio, planned, NO_FADING)
