"""What `solve_jam_nodes` returns."""

from dataclasses import dataclass

from manetlab.planners.jamming.result import JammerPlacement


@dataclass(frozen=True, kw_only=True)
class NodeJamming(JammerPlacement):
    """The chosen sites, and the nodes that they jam. The objective is the sites' cost."""

    sites: list[str]
    jammed: list[str]
