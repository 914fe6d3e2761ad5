"""The fragments that a set of critical nodes leaves."""

import numpy as np
from matplotlib.axes import Axes

from manetlab.analysis.figures import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, YELLOW
from manetlab.analysis.plots.network import draw_links, draw_network
from manetlab.planners.critical.check import fragments
from manetlab.planners.critical.problem import CriticalNodes
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.read import NetworkSource, as_network

_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)
_CUT_LINK = "#E6E8EB"
_MOST_IN_PLACE = 150  # a larger graph without positions is a tangle, so its fragments are drawn side by side


def plot_critical_nodes(network: NetworkSource, result: CriticalNodes, ax: Axes | None = None) -> Axes:
    """Draw each fragment in a colour, lone nodes in grey, and the removed nodes as black rings."""
    network = as_network(network)
    numbers = fragments(network, result.nodes)
    sizes = np.bincount(numbers + 1)[1:]
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    colours = ["white" if n < 0 else GREY if sizes[n] == 1 else _COLOURS[rank[n] % len(_COLOURS)] for n in numbers]
    cut = (numbers[network.edges] < 0).any(axis=1)
    title = f"Without {len(result.nodes):,} nodes (rings): {result.connected_pairs:,} connected pairs"
    if network.positions is None and len(network) > _MOST_IN_PLACE:
        apart = Network(network.ids, network.edges[~cut])
        return draw_network(apart, ax, colours=colours, marked=result.nodes, title=title)
    ax = draw_network(network, ax, colours=colours, edges=network.edges[:0], marked=result.nodes, title=title)
    draw_links(network, ax, network.edges[cut], colour=_CUT_LINK, width=0.6)
    draw_links(network, ax, network.edges[~cut], colour="#555555", width=1.1 if len(network) < 500 else 0.4)
    return ax
