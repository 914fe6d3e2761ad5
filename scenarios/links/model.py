"""The link model of a scenario: discs on flat ground, or a budget in dBm over real ground."""

from manetlab.scenarios.links.budget import LinkBudget
from manetlab.scenarios.links.budget_topology import BudgetTopology
from manetlab.scenarios.links.disc_topology import DiscTopology
from manetlab.scenarios.links.discs import DiscModel
from manetlab.scenarios.links.topology import Snapshot, Topology

LinkModel = DiscModel | LinkBudget


def topology_of(model: LinkModel, now: Snapshot) -> Topology:
    """The links at one moment, with no fading."""
    return BudgetTopology(model, now) if isinstance(model, LinkBudget) else DiscTopology(model, now)
