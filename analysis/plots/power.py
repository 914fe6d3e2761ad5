"""Draw the links that a power assignment makes."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex

from manetlab.analysis.figures import BLACK, GREY, axes_or_new
from manetlab.analysis.plots.network import draw_links, draw_network, layout
from manetlab.planners.power.assignment import PowerAssignment
from manetlab.scenarios.networks.costs import CostSource, as_costs
from manetlab.scenarios.networks.network import Network


def plot_power(costs: CostSource, assignment: PowerAssignment, ax: Axes | None = None) -> Axes:
    """Colour the nodes by their power. Lines are links that work both ways, and arrows those that work one way."""
    matrix, ax = as_costs(costs), axes_or_new(ax, (8, 7))
    powers = np.array([assignment.power[name] for name in matrix.ids])
    number, links = {name: node for node, name in enumerate(matrix.ids)}, np.zeros(matrix.costs.shape, np.bool_)
    for tail, head in assignment.links:
        links[number[tail], number[head]] = True
    network = Network.from_edges(matrix.ids, np.argwhere(links), matrix.positions)
    scale = ScalarMappable(Normalize(0, powers.max() or 1), colormaps["viridis"])
    title = f"Total power {powers.sum():,.6g}, {assignment.topology}"
    draw_network(network, ax, colours=[*map(to_hex, scale.to_rgba(powers))], edges=network.edges[:0], title=title)
    draw_links(network, ax, np.argwhere(np.triu(links & links.T)), colour=BLACK, width=0.9)
    tails, heads = layout(network)[np.argwhere(links & ~links.T).T]
    if len(tails):
        # Arrows stop short, so that the nodes do not hide their heads.
        arrows = 0.88 * (heads - tails)
        ax.quiver(*tails.T, *arrows.T, angles="xy", scale_units="xy", scale=1, color=GREY, width=0.002, headwidth=7)
    ax.figure.colorbar(scale, ax=ax, label="transmit power", shrink=0.6)
    return ax
