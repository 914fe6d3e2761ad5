"""Draw a TDMA schedule: the network beside its slot chart."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from manetlab.analysis.figures import GREY, PALETTE, axes_or_new, literal
from manetlab.analysis.plots.network import draw_network
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.networks.read import NetworkSource, as_network

_MOST_LABELS = 60


def plot_schedule(network: NetworkSource, schedule: Schedule) -> Figure:
    """Draw the network, each station in the colour of its first slot, and the slot chart beside it."""
    network, colours = as_network(network), _slot_colours(schedule.frame)
    figure = Figure(figsize=(13, 7), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    first = {station: colour for slot, colour in zip(schedule.slots[::-1], colours[::-1]) for station in slot}
    draw_network(
        network, left, colours=[first.get(name, GREY) for name in network.ids], title="Stations, by first slot"
    )
    plot_slots(network, schedule, right)
    return figure


def plot_slots(network: NetworkSource, schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw a row for each station, with a mark in each slot that it broadcasts in."""
    ids, ax = as_network(network).ids, axes_or_new(ax, (6, 7))
    sends = np.array([[name in senders for name in ids] for senders in map(set, schedule.slots)]).T
    chart = np.where(sends[..., None], to_rgba_array(_slot_colours(schedule.frame)), 1.0)
    ax.imshow(chart, aspect="auto", extent=(0.5, schedule.frame + 0.5, len(ids) + 0.5, 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    if len(ids) <= _MOST_LABELS:
        names = [literal("".join(filter(str.isprintable, name[:24]))) for name in ids]
        ax.set_yticks(range(1, len(ids) + 1), names, size=8)
        ax.hlines(np.arange(1.5, len(ids)), 0.5, schedule.frame + 0.5, GREY, linewidth=0.3)
    title = f"{sends.sum():,} bursts in {schedule.frame:,} slots, utilisation {schedule.utilisation:.1%}"
    ax.set(xlabel="slot", ylabel="station", title=title)
    return ax


def _slot_colours(frame: int) -> list[str]:
    if frame <= len(PALETTE):
        return list(PALETTE[:frame])
    return [to_hex(colour) for colour in colormaps["turbo"](np.linspace(0.03, 0.97, frame))]
