"""The answer to the critical node problem."""

from dataclasses import dataclass

from manetlab.planners.search.result import Result


@dataclass(frozen=True, kw_only=True)
class CriticalNodes(Result):
    """The nodes to remove, in the network's order, and what is left without them.

    `objective` is `connected_pairs` under `remove`, and the number of nodes under `max_component`.
    """

    nodes: list[str]
    connected_pairs: int  # that a path still joins
    components: int  # how many are left
    largest_component: int  # its number of nodes
