"""Draw a backbone in its network."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from manetlab.analysis.figures import GREY, RED, SKY
from manetlab.analysis.plots.network import draw_links, draw_network
from manetlab.planners.backbone.backbone import Backbone
from manetlab.scenarios.networks.read import NetworkSource, as_network
from manetlab.scenarios.networks.viability import Inviable

_LEGEND = {RED: "relay", SKY: "other node", GREY: "may not relay"}


def plot_backbone(network: NetworkSource, backbone: Backbone, ax: Axes | None = None) -> Axes:
    """Draw the viable links, with the relays and the links between them in red."""
    inviable = Inviable(no_relay=backbone.no_relay, no_link=backbone.no_link)
    network, viable = inviable.apply(as_network(network))
    relays = np.isin(network.ids, backbone.nodes)
    colours = np.select([relays, viable], [RED, SKY], default=GREY).tolist()

    title = f"{relays.sum():,} relays for {len(network):,} nodes"
    ax = draw_network(network, ax, colours=colours, marked=backbone.nodes, title=title)
    joins_relays = relays[network.edges].all(axis=1)
    draw_links(network, ax, network.edges[joins_relays], colour=RED, width=2)

    handles = [
        Line2D([], [], marker="o", linestyle="", color=colour, label=label)
        for colour, label in _LEGEND.items()
        if colour in colours
    ]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=3, frameon=False)
    return ax
