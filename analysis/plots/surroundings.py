"""Draw the ground and the jammers around fixed sites."""

import numpy as np
from matplotlib.axes import Axes

from manetlab.analysis.figures import RED
from manetlab.analysis.plots.ground import draw_credit, draw_ground, draw_scale_bar
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.positions import Surroundings

_MARGIN = 0.06  # of the longer side
_NARROWEST = 0.4  # the shorter side, likewise


def draw_surroundings(ax: Axes, surroundings: Surroundings, sites: Array) -> None:
    """Make the axes a map of the (sites, 2), with a scale bar in place of the plane's own numbers."""
    ground, jammers, credit = surroundings
    points = np.concatenate([sites, jammers])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    sides = np.ptp(points, axis=0)
    longer = max(sides.max(), 1.0)
    half = np.maximum(sides, _NARROWEST * longer) / 2 + _MARGIN * longer
    (left, bottom), (right, top) = middle - half, middle + half

    draw_ground(ax, ground, (left, bottom, right, top))
    x, y = jammers.T
    ax.scatter(x, y, marker="X", s=70, color=RED, edgecolors="white", linewidths=0.6, zorder=3)
    for place in jammers:
        ax.annotate("jammer", place, (0, -11), textcoords="offset points", ha="center", va="center", color=RED, size=7)

    ax.set_aspect("equal", adjustable="box")
    ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[])
    draw_scale_bar(ax)
    draw_credit(ax, credit)
