"""Draw a TDMA schedule: the network beside its slot chart."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from manetlab.analysis.figures import GREY, PALETTE, axes_or_new, literal, printable
from manetlab.analysis.plots.network import draw_network
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.networks.read import NetworkSource, as_network

_MOST_LABELS = 60
_LONGEST_LABEL = 24


def plot_schedule(network: NetworkSource, schedule: Schedule) -> Figure:
    """Draw the network, each station in the colour of its first slot, and the slot chart beside it."""
    network = as_network(network)
    first_colour: dict[str, str] = {}
    for slot, colour in zip(schedule.slots, _slot_colours(schedule.frame)):
        for station in slot:
            first_colour.setdefault(station, colour)
    colours = [first_colour.get(name, GREY) for name in network.ids]

    figure = Figure(figsize=(13, 7), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    draw_network(network, left, colours=colours, title="Stations, by first slot")
    plot_slots(network, schedule, right)
    return figure


def plot_slots(network: NetworkSource, schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw a row for each station, with a mark in each slot that it broadcasts in."""
    ids = as_network(network).ids
    ax = axes_or_new(ax, (6, 7))
    senders_by_slot = [set(slot) for slot in schedule.slots]
    sends = np.array([[name in senders for senders in senders_by_slot] for name in ids])
    white = 1.0
    chart = np.where(sends[..., None], to_rgba_array(_slot_colours(schedule.frame)), white)
    ax.imshow(chart, aspect="auto", extent=(0.5, schedule.frame + 0.5, len(ids) + 0.5, 0.5))

    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    if len(ids) <= _MOST_LABELS:
        ax.set_yticks(range(1, len(ids) + 1), [_label(name) for name in ids], size=8)
        ax.hlines(np.arange(1.5, len(ids)), 0.5, schedule.frame + 0.5, GREY, linewidth=0.3)
    title = f"{sends.sum():,} bursts in {schedule.frame:,} slots, utilisation {schedule.utilisation:.1%}"
    ax.set(xlabel="slot", ylabel="station", title=title)
    return ax


def _label(name: str) -> str:
    return literal(printable(name, _LONGEST_LABEL))


def _slot_colours(frame: int) -> list[str]:
    if frame <= len(PALETTE):
        return list(PALETTE[:frame])
    return [to_hex(colour) for colour in colormaps["turbo"](np.linspace(0.03, 0.97, frame))]
