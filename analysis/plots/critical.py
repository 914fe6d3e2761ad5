"""Draw the fragments that a set of critical nodes leaves."""

import numpy as np
from matplotlib.axes import Axes

from manetlab.analysis.figures import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, YELLOW
from manetlab.analysis.plots.network import CROWDED, draw_links, draw_network
from manetlab.planners.critical.check import fragments
from manetlab.planners.critical.critical_nodes import CriticalNodes
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.positions import surroundings_of
from manetlab.scenarios.networks.read import NetworkSource, as_network

_FRAGMENT_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)
_CUT_LINK = "#E6E8EB"
_CUT_LINK_ON_RELIEF = "#8F96A0"
_KEPT_LINK = "#555555"
_MOST_IN_PLACE = 150  # a larger graph without positions is a tangle, so its fragments are drawn side by side


def plot_critical_nodes(network: NetworkSource, result: CriticalNodes, ax: Axes | None = None) -> Axes:
    """Draw each fragment in a colour, lone nodes in grey, and the removed nodes as black rings."""
    network = as_network(network)
    fragment = fragments(network, result.nodes)
    colours = _node_colours(fragment)
    is_cut = (fragment[network.edges] < 0).any(axis=1)
    title = f"Without {len(result.nodes):,} nodes (rings): {result.connected_pairs:,} connected pairs"

    if network.positions is None and len(network) > _MOST_IN_PLACE:
        fragmented = Network(network.ids, network.edges[~is_cut])
        return draw_network(fragmented, ax, colours=colours, marked=result.nodes, title=title)

    no_links = network.edges[:0]
    ax = draw_network(network, ax, colours=colours, edges=no_links, marked=result.nodes, title=title)
    faint = _CUT_LINK if surroundings_of(network) is None else _CUT_LINK_ON_RELIEF
    draw_links(network, ax, network.edges[is_cut], colour=faint, width=0.6)
    draw_links(network, ax, network.edges[~is_cut], colour=_KEPT_LINK, width=1.1 if len(network) < CROWDED else 0.4)
    return ax


def _node_colours(fragment: Array) -> list[str]:
    """Deal the colours to the fragments from the largest down. `fragment` is -1 for a removed node."""
    sizes = np.bincount(fragment[fragment >= 0])
    colour_of = {-1: "white"}
    for rank, label in enumerate(np.argsort(-sizes, kind="stable").tolist()):
        colour_of[label] = GREY if sizes[label] == 1 else _FRAGMENT_COLOURS[rank % len(_FRAGMENT_COLOURS)]
    return [colour_of[label] for label in fragment.tolist()]
