"""Draw the links that a power assignment makes."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex

from manetlab.analysis.figures import BLACK, GREY, axes_or_new
from manetlab.analysis.plots.network import draw_links, draw_network, layout
from manetlab.planners.power.assignment import PowerAssignment
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.costs import CostSource, SiteCosts, as_costs
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.positions import PlacedNetwork


def plot_power(costs: CostSource, assignment: PowerAssignment, ax: Axes | None = None) -> Axes:
    """Colour the nodes by their power. Lines are links that work both ways, and arrows those that work one way."""
    matrix = as_costs(costs)
    ax = axes_or_new(ax, (8, 7))
    powers = np.array([assignment.power[name] for name in matrix.ids])
    links = _link_matrix(matrix.ids, assignment)
    network = Network.from_edges(matrix.ids, np.argwhere(links), matrix.positions)

    levels, lowest, label = powers, 0.0, "transmit power"
    total = f"{powers.sum():,.6g}"
    if isinstance(matrix, SiteCosts):
        network = PlacedNetwork(network.ids, network.edges, network.positions, surroundings=matrix.surroundings)
        levels = 10 * np.log10(powers)
        lowest, label = levels.min() - 1, "transmit power, dBm"
        total += " mW"

    scale = ScalarMappable(Normalize(lowest, levels.max() if powers.any() else 1), colormaps["viridis"])
    colours = [to_hex(colour) for colour in scale.to_rgba(levels)]
    title = f"Total power {total}, {assignment.topology}"
    draw_network(network, ax, colours=colours, edges=network.edges[:0], title=title)

    two_way = np.argwhere(np.triu(links & links.T))
    one_way = np.argwhere(links & ~links.T)
    draw_links(network, ax, two_way, colour=BLACK, width=0.9)
    if len(one_way):
        _draw_arrows(network, ax, one_way)
    ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.6)
    return ax


def _link_matrix(ids: tuple[str, ...], assignment: PowerAssignment) -> Array:
    number = {name: node for node, name in enumerate(ids)}
    links = np.zeros((len(ids), len(ids)), np.bool_)
    for tail, head in assignment.links:
        links[number[tail], number[head]] = True
    return links


def _draw_arrows(network: Network, ax: Axes, links: Array) -> None:
    tails, heads = layout(network)[links.T]
    arrows = 0.88 * (heads - tails)  # they stop short, so that the nodes do not hide their heads
    ax.quiver(*tails.T, *arrows.T, angles="xy", scale_units="xy", scale=1, color=GREY, width=0.002, headwidth=7)
