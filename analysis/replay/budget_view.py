"""What a link budget adds to a map in Matplotlib: zones, margins, and the causes of missing links."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Bbox

from manetlab.analysis.figures import GREEN, PINK, RED, SKY
from manetlab.analysis.replay.excerpt import Excerpt, Frame
from manetlab.analysis.replay.ground_view import FAINT, INK
from manetlab.analysis.replay.margins import Cause
from manetlab.analysis.replay.zones import Zones, jammers_state
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Box

MISSING: dict = {"linewidth": 1.3, "linestyle": (0, (3, 2.4))}
REACH: dict = {"facecolor": f"{SKY}46", "edgecolor": f"{SKY}C0", "linewidth": 0.6}
JAMMED: dict = {"facecolor": f"{RED}24", "edgecolor": f"{RED}90", "linewidth": 0.8}

# web/style.css has the same colours.
CAUSE_COLOURS = {
    Cause.NONE: SKY,
    Cause.DEAD: INK,
    Cause.TUNNEL: "#6A51A3",
    Cause.CAP: FAINT,
    Cause.JAMMING: RED,
    Cause.FADING: PINK,
    Cause.BUILDINGS: "#8C5A2B",
    Cause.HILL: GREEN,
    Cause.DISTANCE: FAINT,
}

ZONE_SAMPLES = 25_000
_MOST_LABELS = 20
_MISSING_DRAWN = 8  # of the followed agent's missing links, the nearest misses
_LABEL_POINTS = 6.5
_LETTER_WIDTH = 0.62  # of its height
_PLACES = ((0.5, 0), (0.35, 0), (0.65, 0), (0.2, 0), (0.8, 0))  # for a label: the share of its link, and lines above
_PLACES_BESIDE = ((0.5, -1.2), (0.5, 2.2), (0.5, -2.4))  # a cause is worth a place beside a short link


class BudgetView:
    def __init__(self, excerpt: Excerpt, ax: Axes, box: Box) -> None:
        assert excerpt.budget is not None
        self.excerpt = excerpt
        self.ax = ax
        self._zones = Zones(excerpt.budget, excerpt.run.channel.radio, box)
        self._grid = self._zones.grid(ZONE_SAMPLES)
        self._fan = self._zones.fan(ZONE_SAMPLES)
        # The last of each zone is kept, as a film has several pictures of a step, and most jammers stand still.
        self._jammed: dict[bytes, Array] = {}
        self._reach: dict[int, Array] = {}

    def draw_zones(self, step: int) -> None:
        run, followed = self.excerpt.run, self.excerpt.followed
        if run.jammer_powers[step].any():
            state = jammers_state(run, step)
            if state not in self._jammed:
                self._jammed = {
                    state: self._zones.jammed(self._grid, run.jammer_positions[step], run.jammer_powers[step])
                }
            draw_zone(self.ax, self._grid, self._jammed[state], JAMMED)
        if followed is not None:
            agent = self.excerpt.agents[followed]
            if step not in self._reach:
                self._reach = {step: self._zones.reach(run, agent, step, self._fan)}
            full_circle = np.arange(self._fan.bearings + 1) % self._fan.bearings
            points = run.positions[step, agent] + self._fan.offsets
            draw_zone(self.ax, points[full_circle], self._reach[step][full_circle], REACH)

    def draw_links(self, xy: Array, frame: Frame, taken: list[Bbox]) -> None:
        """Draw the missing links that matter most, and label them and the links where nothing is `taken`."""
        assert frame.budget is not None
        followed = self.excerpt.followed
        pairs, causes, _ = verdicts = frame.budget.verdicts
        if followed is None:
            rows, own = frame.budget.near_misses, np.ones(len(frame.links), bool)
        else:
            others = pairs.sum(axis=1) - followed
            rows = np.flatnonzero((pairs == followed).any(axis=1) & (others < self.excerpt.team_size) & (causes > 0))
            rows = rows[np.argsort(-verdicts.margins[rows])][:_MISSING_DRAWN]
            own = (frame.links == followed).any(axis=1)

        colours = [CAUSE_COLOURS[cause] for cause in causes[rows]]
        self.ax.add_collection(LineCollection(list(xy[pairs[rows]]), colors=colours, zorder=2, **MISSING))
        for row in rows:
            self._label(xy[pairs[row]], Cause(causes[row]), verdicts.margins[row], taken)
        if own.sum() <= _MOST_LABELS:
            for link, margin in zip(frame.links[own], frame.budget.margins[own]):
                self._label(xy[link], Cause.NONE, margin, taken)

    def _label(self, ends: Array, cause: Cause, margin: int, taken: list[Bbox]) -> None:
        in_db = f"{margin:+} dB".replace("-", "−") if cause.has_margin else ""
        text = f"{cause.words} {in_db}".strip() if cause else in_db
        letter = _LABEL_POINTS * self.ax.figure.dpi / 72
        half = np.array([len(text) * _LETTER_WIDTH / 2 + 0.3, 0.85]) * letter
        one, other = self.ax.transData.transform(ends)
        for share, lines in _PLACES + _PLACES_BESIDE * bool(cause):
            middle = one + share * (other - one) + (0, 2 * half[1] * lines)
            room = Bbox([middle - half, middle + half])
            if not room.count_overlaps(taken) and self.ax.bbox.count_contains(room.corners()) == 4:
                taken.append(room)
                frame = {
                    "boxstyle": "round,pad=0.2",
                    "fc": "white",
                    "ec": CAUSE_COLOURS[cause],
                    "lw": 0.7,
                    "alpha": 0.9,
                }
                x, y = self.ax.transData.inverted().transform(middle)
                label = self.ax.text(x, y, text, size=_LABEL_POINTS, color=INK, ha="center", va="center", bbox=frame)
                label.set(zorder=4, in_layout=False)
                return


def draw_zone(ax: Axes, points: Array, depth: Array, look: dict) -> None:
    """Shade where `depth` is positive. It has a value for each of the (rows, columns, 2) points."""
    if depth.max() > 0:
        zone = ax.contourf(points[..., 0], points[..., 1], depth, [0, depth.max() + 1], zorder=1)
        zone.set_array(None)
        zone.set(antialiased=True, **look)
