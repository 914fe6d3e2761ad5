"""What `solve_jam_area` returns."""

from dataclasses import dataclass

from manetlab.planners.jamming.result import JammerPlacement


@dataclass(frozen=True, kw_only=True)
class AreaJamming(JammerPlacement):
    """Jammers proven to cover the area. The objective is their number."""

    grid_steps: list[float] | None = None  # for a square, the dissertation's bounds on the best uniform grid's step
