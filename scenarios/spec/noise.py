"""The `[noise]` table of a scenario."""

from typing import Annotated

from pydantic import Field

from manetlab.scenarios.core.settings import Chance, NonNegative, Settings
from manetlab.scenarios.core.units import LengthOrZero


class Noise(Settings):
    delay: Chance = 0.0  # that an agent loses a step
    failure: Chance = 0.0  # per step, that its radio dies for good
    fading_db: Annotated[NonNegative, Field(le=40)] = 0.0  # log-normal shadowing of each link at each step
    position_error: LengthOrZero = 0.0  # in an area: the standard deviation of x and of y about the route
