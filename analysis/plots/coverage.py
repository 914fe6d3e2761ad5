"""Draw what one place reaches."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.offsetbox import AnchoredOffsetbox
from matplotlib.patches import Circle

from manetlab.analysis.figures import BLACK, RED, axes_or_new, literal
from manetlab.analysis.plots.ground import draw_credit, draw_ground, draw_scale_bar, ground_entries
from manetlab.analysis.radio.coverage import Coverage

_LEVELS_DB = (0, 5, 10, 20, 30, 40)
_STREET = "#7D848E"


def plot_coverage(coverage: Coverage, ax: Axes | None = None) -> Axes:
    """Colour the ground that is reached by the dB to spare there, over the relief, the buildings and the streets."""
    left, bottom, right, top = coverage.bounds
    ax = axes_or_new(ax, (8.5, float(np.clip(7.2 * (top - bottom) / (right - left), 3, 9)) + 1))
    draw_ground(ax, coverage._ground, coverage.bounds)
    ax.add_collection(LineCollection(list(coverage._lines), color=_STREET, linewidth=0.4, zorder=0), autolim=False)

    reached = np.ma.masked_where(~(coverage.spare_db >= 0), coverage.spare_db)
    colours = colormaps["viridis"]
    scale = BoundaryNorm(_LEVELS_DB, colours.N, extend="max")
    image = ax.imshow(reached, colours, scale, alpha=0.6, extent=(left, right, bottom, top), zorder=-0.5)
    ax.figure.colorbar(image, ax=ax, label="dB to spare", shrink=0.6)

    marks = ax.plot(*coverage._xy, "^", color=BLACK, mec="white", markersize=10, label=literal(coverage.name))
    if len(coverage._jammer_xy):
        marks += ax.plot(*coverage._jammer_xy.T, "X", color=RED, mec="white", markersize=10, label="jammer")
    if coverage.radius_m is not None:
        ax.add_artist(Circle(tuple(coverage._xy), coverage.radius_m, fill=False, color=BLACK, lw=0.6, linestyle="--"))

    ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], title=literal(coverage.verdict))
    entries = [*marks, *ground_entries(coverage._ground)]
    ax.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(entries), frameon=False)
    bar = draw_scale_bar(ax)
    assert isinstance(bar, AnchoredOffsetbox)
    bar.patch.set(visible=True, facecolor="white", edgecolor="none", alpha=0.8)  # or it is lost in the colours
    draw_credit(ax, coverage._credit)
    return ax
