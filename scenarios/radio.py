"""The `[radio]` and `[tdma]` tables of a scenario."""

from typing import Literal

from scenarios.settings import Positive, Settings


class Radio(Settings):
    range: Positive
    jam_threshold: Positive | None = None


class Tdma(Settings):
    mode: Literal["fixed", "planned"] = "planned"
