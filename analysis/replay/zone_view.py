"""Zones in Matplotlib: the ground that is jammed, and the ground that an agent reaches."""

from matplotlib.axes import Axes

from manetlab.analysis.figures import RED, SKY
from manetlab.scenarios.core.kernels import Array

REACH: dict = {"facecolor": f"{SKY}46", "edgecolor": f"{SKY}C0", "linewidth": 0.6}
JAMMED: dict = {"facecolor": f"{RED}24", "edgecolor": f"{RED}90", "linewidth": 0.8}

ZONE_SAMPLES = 25_000  # under a link budget


def draw_zone(ax: Axes, points: Array, depth: Array, look: dict) -> None:
    """Shade where `depth` is positive. It has a value for each of the (rows, columns, 2) points."""
    if depth.max() <= 0:
        return
    x, y = points[..., 0], points[..., 1]
    ax.contourf(x, y, depth, [0, depth.max() + 1], colors=[look["facecolor"]], antialiased=True, zorder=1)
    # The outline of the fill would also run along the ends of the samples, as on the seam of a fan.
    if depth.min() < 0:
        ax.contour(x, y, depth, [0], colors=[look["edgecolor"]], linewidths=look["linewidth"], zorder=1)
