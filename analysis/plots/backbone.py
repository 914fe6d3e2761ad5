"""Draw a backbone in its network."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from manetlab.analysis.figures import GREY, RED, SKY
from manetlab.analysis.plots.network import draw_links, draw_network
from manetlab.planners.backbone.backbone import Backbone
from manetlab.scenarios.networks.read import NetworkSource, as_network
from manetlab.scenarios.networks.viability import Inviable


def plot_backbone(network: NetworkSource, backbone: Backbone, ax: Axes | None = None) -> Axes:
    """Draw the viable links, with the relays and the links between them in red."""
    network, viable = Inviable(no_relay=backbone.no_relay, no_link=backbone.no_link).apply(as_network(network))
    relays = np.isin(network.ids, backbone.nodes)
    colours = np.where(relays, RED, np.where(viable, SKY, GREY)).tolist()
    title = f"{relays.sum():,} relays for {len(network):,} nodes"
    ax = draw_network(network, ax, colours=colours, marked=backbone.nodes, title=title)
    draw_links(network, ax, network.edges[relays[network.edges].all(axis=1)], colour=RED, width=2)
    kinds = {RED: "relay", SKY: "other node", GREY: "may not relay"}
    keys = [Line2D([], [], marker="o", ls="", color=ink, label=kind) for ink, kind in kinds.items() if ink in colours]
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=3, frameon=False)
    return ax
