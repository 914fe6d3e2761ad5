"""A measure against each varied key."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from manetlab.analysis.figures import PALETTE, literal
from manetlab.analysis.study.grid import Grid, spell
from manetlab.analysis.study.intervals import estimate
from manetlab.scenarios.core.kernels import Array

_MOST_SERIES, _MOST_NAMES = 6, 12
_LEGEND: dict[str, Any] = {"loc": "upper center", "fontsize": 8, "title_fontsize": 8, "frameon": False, "ncols": 3}


def chart(grid: Grid, measure: str, values: Array, axis: int) -> Figure:
    """Draw a series for each combination of the other keys or, where those are many, their mean."""
    key, labels = list(grid.values.items())[axis]
    others = Grid({other: each for other, each in grid.values.items() if other != key and len(each) > 1})
    series = np.moveaxis(values, axis, -2).reshape(len(others), len(labels), -1)
    figure = Figure(figsize=(5.2, 3.4))
    ax = figure.add_axes((0.15, 0.2, 0.82, 0.66))
    if len(others) > _MOST_SERIES:
        # Averaged within each replication: variants share their luck, so only replications are independent.
        series = series.mean(0, keepdims=True)
        ax.set_title(f"mean over {len(others):,} combinations of the other keys", fontsize=9)
    numeric = not isinstance(labels[0], str | bool)
    for number, each in enumerate(series):
        found = estimate(each)
        x = np.array(labels) if numeric else np.arange(len(labels)) + 0.08 * (number - (len(series) - 1) / 2)
        order, style = x.argsort(), "o-" if numeric else "o"
        ax.errorbar(x[order], found.mean[order], found.half_width[order], fmt=style, color=PALETTE[number], capsize=3)
    if len(series) > 1:
        names = [literal(", ".join(spell(value, 20) for value in others[n].values())) for n in range(len(series))]
        title, handles = literal(", ".join(others.values)), [bars[0] for bars in ax.containers]
        figure.legend(handles, names, title=title, **_LEGEND)
        ax.set_position((0.15, 0.2, 0.82, 0.66 if len(series) <= 3 else 0.61))
    if not numeric:
        _name_ticks(ax, labels)
    elif np.diff(np.sort(labels)).min() > np.ptp(labels) / 10:
        ax.set_xticks(labels)
    ax.set(xlabel=literal(key), ylabel=measure.replace("_", " "))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.3)
    return figure


def _name_ticks(ax: Axes, labels: Sequence[Any]) -> None:
    shown = range(0, len(labels), -(-len(labels) // _MOST_NAMES))
    names = [literal(spell(labels[number], 16)) for number in shown]
    crowded = max(map(len, names)) * len(names) > 50
    ax.set_xticks(shown, names, **({"rotation": 20, "fontsize": 7} if crowded else {}))  # type: ignore[arg-type]
    ax.set_xlim(-0.5, len(labels) - 0.5)
