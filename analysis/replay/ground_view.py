"""The ground in Matplotlib, and what goes in the corners of a map."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import Normal, Stroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from manetlab.analysis.replay.scenery import Scenery, scenery_of
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.structures import OPEN_AIR
from manetlab.scenarios.maps.space import Box

# web/style.css has the same colours.
INK = "#1B2430"
FAINT = "#66707D"
LAND = "#FAFAF7"
STREET = "#D3D6DA"
HILL_STREET = "#9AA0A8"  # the usual grey is lost in the shading
SHADOW = "#A9ADA6"
SUNLIT = "#FFFFFC"
BUILDING = "#C8C5CC"  # a warm colour would pass for jammed ground
WALL = "#98949F"

_SHADES = LinearSegmentedColormap.from_list("relief", [SHADOW, SUNLIT])
_BRIDGE: dict = {"color": "white", "linewidth": 1.4, "path_effects": [Stroke(linewidth=3, foreground=FAINT), Normal()]}
_TUNNEL: dict = {"color": FAINT, "linewidth": 1.3, "linestyle": (0, (1, 1.2))}
_BUILDING: dict = {"facecolor": BUILDING, "edgecolor": WALL, "linewidth": 0.3}
_BACKING: dict = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8}
_ON_TOP = 6


def draw_ground(ax: Axes, ground: Ground, box: Box) -> None:
    """Draw the shaded relief, the buildings, and the bridges and tunnels within a box of the plane.

    Relief and buildings lie below zorder 0, where streets go, and bridges and tunnels between that and 1.
    """
    draw_scenery(ax, scenery_of(ground, box))


def draw_scenery(ax: Axes, scenery: Scenery) -> None:
    left, bottom, right, top = scenery.box
    ax.update_datalim([(left, bottom), (right, top)])
    if scenery.light.size:
        look: dict = {"cmap": _SHADES, "vmin": 0, "vmax": 1, "interpolation": "bilinear", "zorder": -2}
        ax.imshow(scenery.light, origin="lower", extent=(left, right, bottom, top), **look)
    if scenery.buildings:
        footprints = Path.make_compound_path(*(Path(ring, closed=True) for ring in scenery.buildings))
        ax.add_artist(PathPatch(footprints, zorder=-1, in_layout=False, **_BUILDING))
    ax.add_collection(LineCollection(scenery.tunnels, zorder=0.4, **_TUNNEL), autolim=False)
    ax.add_collection(LineCollection(scenery.bridges, zorder=0.5, **_BRIDGE), autolim=False)


def ground_entries(ground: Ground) -> list[Artist]:
    """Return a sample of each mark that `draw_ground` uses, for a legend."""
    underground = ground.structures.tunnels != OPEN_AIR
    entries = [
        (Patch(label="building", **_BUILDING), len(ground.buildings)),
        (Line2D([], [], label="bridge", **_BRIDGE), not underground.all()),
        (Line2D([], [], label="tunnel", **_TUNNEL), underground.any()),
    ]
    return [entry for entry, used in entries if used]


def street_colour(ground: Ground | None) -> str:
    return STREET if ground is None or ground.relief.is_flat else HILL_STREET


def draw_scale_bar(ax: Axes) -> Artist:
    """Put a bar of a round length in the lower left corner. Set the limits of the axes first."""
    length = _round_below(float(np.ptp(ax.get_xlim())) / 5)
    look = {"color": FAINT, "label_top": True, "fontproperties": FontProperties(size=8), "zorder": _ON_TOP}
    bar = AnchoredSizeBar(ax.transData, length, f"{length:,.10g} m", "lower left", pad=0.4, **look)
    bar.patch.set(**_BACKING)
    return ax.add_artist(bar)


def draw_credit(ax: Axes, text: str) -> None:
    """Say in the lower right corner whose data the map shows, if anybody asks for that."""
    if text:
        look = {"size": 7, "color": INK, "parse_math": False}
        credit = AnchoredText(text, "lower right", pad=0.2, borderpad=0, prop=look, zorder=_ON_TOP)
        credit.patch.set(**_BACKING)
        ax.add_artist(credit)


def _round_below(limit: float) -> float:
    power = 10.0 ** math.floor(math.log10(limit))
    return power * next((digit for digit in (5, 2) if digit * power <= limit), 1)
