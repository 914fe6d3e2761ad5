"""Maps of the energy that placed jammers deliver."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from manetlab.analysis.figures import BLACK, BLUE, axes_or_new
from manetlab.analysis.plots.network import draw_links, layout, node_size
from manetlab.planners.jamming.area.outlines import AreaSource, as_outline
from manetlab.planners.jamming.area.result import AreaJamming
from manetlab.planners.jamming.law import EXPONENT, POWER, model_at
from manetlab.planners.jamming.nodes.goal import Goal
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.planners.jamming.nodes.result import NodeJamming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.discs import jamming_energy, jamming_radius
from manetlab.scenarios.networks.read import NetworkSource, as_places

_PIXELS = 320
_BANDS = (0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2, 4)  # in levels
_GREY = "#555555"


def plot_jam_area(area: AreaSource, result: AreaJamming, ax: Axes | None = None) -> Axes:
    """Draw the area's outline and its jammers over the energy."""
    ax = axes_or_new(ax, (8, 7))
    polygon, projection = as_outline(area)
    jammers = projection.to_plane(np.array([jammer["position"] for jammer in result.jammers]))
    _draw_energy(ax, shapely.get_coordinates(polygon), jammers, result.level)
    for ring in shapely.get_rings(polygon):
        ax.plot(*shapely.get_coordinates(ring).T, color=BLACK, linewidth=1.2)
    ax.set_title(f"{len(jammers):,} jammers cover the area at level {result.level:g}")
    return ax


def plot_jam_nodes(network: NetworkSource, sites: NetworkSource, result: NodeJamming, ax: Axes | None = None) -> Axes:
    """Draw the nodes, the links that survive, and the chosen and unused sites over the energy."""
    ax = axes_or_new(ax, (8, 7.5))
    network = as_places(network)
    sites = as_places(sites)
    places = layout(network)
    candidates = NodeJammingProblem(network, sites, Goal(level=result.level)).site_places[:, :2]
    used = np.isin(sites.ids, result.sites)
    jammed = np.isin(network.ids, result.jammed)

    _draw_energy(ax, np.concatenate([places, candidates]), candidates[used], result.level)
    surviving = network.edges[~jammed[network.edges].any(axis=1)]
    draw_links(network, ax, surviving, colour=BLUE, width=1.2)

    def mark(points: Array, label: str, **style: Any) -> None:
        ax.scatter(points[:, 0], points[:, 1], min(node_size(network), 28), label=label, zorder=2, **style)

    mark(candidates[~used], "unused site", marker="+", color=_GREY, linewidths=0.8)
    mark(places[jammed], "jammed node", color="white", edgecolors=_GREY, linewidths=0.7)
    mark(places[~jammed], "free node", color=BLUE)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=4, frameon=False)
    ax.set_title(f"{used.sum():,} jammers jam {jammed.sum():,} of {len(network):,} nodes at level {result.level:g}")
    return ax


def _draw_energy(ax: Axes, shown: Array, jammers: Array, level: float) -> None:
    """Shade what is jammed in oranges and the rest in blues, over a box around the points `shown`."""
    margin = 0.08 * (np.ptp(shown, axis=0).max() or jamming_radius(model_at(level), POWER))
    x, y = np.linspace(shown.min(axis=0) - margin, shown.max(axis=0) + margin, _PIXELS).T
    pixels = np.stack(np.meshgrid(x, y), axis=-1)
    shares = jamming_energy(pixels, jammers, np.full(len(jammers), POWER), EXPONENT) / level

    free_bands = _BANDS.index(1) + 1
    jammed_bands = len(_BANDS) + 1 - free_bands
    blues = colormaps["Blues"](np.linspace(0.3, 0.08, free_bands))
    oranges = colormaps["Oranges"](np.linspace(0.17, 0.75, jammed_bands))
    shades = [*blues, *oranges]
    norm = BoundaryNorm(_BANDS, len(shades), extend="both")
    bands = ax.contourf(
        x, y, np.minimum(shares, 8), _BANDS, cmap=ListedColormap(shades), norm=norm, extend="both", zorder=0
    )
    ax.figure.colorbar(bands, ax=ax, shrink=0.7, format="%g", label="Energy, as a multiple of the level")

    size = float(np.clip(4000 / max(len(jammers), 1), 4, 90))
    ax.scatter(jammers[:, 0], jammers[:, 1], size, BLACK, marker="^", label="jammer", zorder=3)
    ax.set_aspect("equal")
