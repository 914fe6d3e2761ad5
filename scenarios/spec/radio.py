"""The `[radio]`, `[tdma]` and `[energy]` tables of a scenario."""

from typing import Annotated, Literal

from pydantic import Field

from manetlab.scenarios.core.settings import Chance, Count, NonNegative, Positive, Settings, Whole

LONGEST_FRAME = 100_000


class Radio(Settings):
    """What all radios have in common: their range, what jams them, and the model of the channel."""

    range: Positive
    jam_threshold: Positive | None = None
    channel: Literal["disk", "sinr"] = "disk"
    exponent: Annotated[Positive, Field(ge=1, le=8)] = 2.0  # of the path loss
    capture_db: Annotated[NonNegative, Field(le=100)] = 6.0  # sinr: by how much a signal must exceed all the rest
    noise: Positive | None = None  # sinr: in the units of a jammer's received power; the default is jam_threshold
    power_control: Literal["none", "biconnected"] = "none"
    queue: Count = 64  # the packets that an agent can hold


class Tdma(Settings):
    """Keys of another mode are ignored, so that a study can vary `mode` alone."""

    mode: Literal["fixed", "planned", "adaptive", "aloha"] = "planned"
    period: Count = 1  # adaptive: steps from one schedule to the next
    delay: Whole = 0  # adaptive: steps before a new schedule takes hold
    slots: Annotated[Count, Field(le=LONGEST_FRAME)] = 16  # aloha: the length of the frame
    chance: Chance | None = None  # aloha: of taking each slot, in place of exactly one slot a frame


class Energy(Settings):
    """What a radio spends, in any one unit."""

    send: NonNegative = 1.0  # on a burst that reaches `radio.range`; it scales with range ** exponent
    receive: NonNegative = 0.0  # on a burst that it decodes
    idle: NonNegative = 0.0  # on a step
    battery: Positive | None = None
