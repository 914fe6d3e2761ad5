"""The `[noise]` table of a scenario."""

from scenarios.settings import Chance, NonNegative, Settings


class Noise(Settings):
    delay: Chance = 0.0  # that an agent loses a step
    failure: Chance = 0.0  # per step, that its radio dies for good
    fading_db: NonNegative = 0.0  # log-normal shadowing of each link at each step
