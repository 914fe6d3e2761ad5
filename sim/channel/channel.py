"""The channel of a run."""

from dataclasses import dataclass

from manetlab.scenarios.core.streams import stream_key
from manetlab.scenarios.links.fading import NO_FADING, Fading, fading_spread
from manetlab.scenarios.links.topology import Snapshot
from manetlab.scenarios.spec.radio import Radio
from manetlab.sim.channel.air import Air
from manetlab.sim.channel.disk import Disk
from manetlab.sim.channel.sinr import Sinr


@dataclass(frozen=True)
class Channel:
    """All that decides who hears whom, besides where everyone is. A saved run rebuilds its links from this."""

    radio: Radio
    fading_db: float = 0.0
    seed: int = 0

    def at(self, step: int, now: Snapshot) -> Air:
        spread = fading_spread(self.fading_db, self.radio.exponent)
        fading = Fading(spread, stream_key(self.seed, f"fading {step}")) if spread else NO_FADING
        if self.radio.channel == "disk":
            return Disk(self.radio, now, fading)
        return Sinr(self.radio, now, fading)
