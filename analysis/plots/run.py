"""Charts of a run. Each draws into `ax`, or into a new figure, and returns the axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from manetlab.analysis.figures import BLACK, BLUE, GREEN, GREY, ORANGE, RED, SKY, axes_or_new, literal
from manetlab.analysis.measures import (
    contact_table,
    inter_contact_table,
    isolation_table,
    partition_table,
    reachability_table,
)
from manetlab.analysis.replay.excerpt import team_contacts
from manetlab.sim.results.run import Run

_MOST_BARS = 30
_MOST_SOURCES = 200


def plot_contacts(run: Run, ax: Axes | None = None) -> Axes:
    """The team's planned and realized contacts at each step."""
    ax = axes_or_new(ax)
    ax.plot(team_contacts(run), color=BLUE, linewidth=2, label="realized")
    ax.plot(run.counts["planned_contacts"], "--", color=BLACK, linewidth=1, label="planned")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _finished(_over_steps(ax, run), "contacts")


def plot_contact_times(run: Run, ax: Axes | None = None) -> Axes:
    """How long contacts last, and the gaps between them: the share that last at least each time."""
    ax = axes_or_new(ax)
    for name, table, colour in (("contacts", contact_table, BLUE), ("gaps between them", inter_contact_table, ORANGE)):
        seconds, counts = np.unique(table(run)["seconds"], return_counts=True)
        at_least = counts[::-1].cumsum()[::-1] / max(counts.sum(), 1)
        ax.step(seconds, at_least, ".-", color=colour, label=f"{name} ({counts.sum():,})")
    ax.set_xlim(0.8 * run.step_seconds, 1.25 * run.horizon * run.step_seconds)
    ax.set(xscale="log", xlabel="seconds", ylim=(0, 1.03))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _finished(ax, "share that last at least so long")


def plot_partitions(run: Run, ax: Axes | None = None) -> Axes:
    """How many agents are in the largest partition, in the next, in smaller ones, and alone."""
    ax, layers = axes_or_new(ax), []
    for ranks in partition_table(run).to_numpy():
        sizes = np.bincount(ranks)
        groups = sizes[sizes > 1]
        layers.append([groups[:1].sum(), groups[1:2].sum(), groups[2:].sum(), (sizes == 1).sum()])
    labels = ["largest partition", "second largest", "smaller ones", "alone"]
    ax.stackplot(range(run.horizon), np.transpose(layers), labels=labels, colors=[BLUE, SKY, GREEN, GREY], step="mid")
    ax.set_ylim(0, len(run.ids))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _finished(_over_steps(ax, run), "agents")


def plot_isolation(run: Run, ax: Axes | None = None) -> Axes:
    """The steps that each agent had no link, by cause, for the 30 most isolated."""
    ax, table = axes_or_new(ax), isolation_table(run).nlargest(_MOST_BARS, "isolated_steps")
    jammed, dead = table["jammed_steps"], table["dead_steps"]
    causes = [("nobody to hear", table["isolated_steps"] - jammed - dead, BLUE), ("jammed", jammed, RED)]
    left = np.zeros(len(table))
    for cause, steps, colour in [*causes, ("radio dead", dead, BLACK)]:
        ax.barh(range(len(table)), steps, left=left, color=colour, label=cause)
        left = left + steps
    ax.set_yticks(range(len(table)), [literal(name[:24]) for name in table.index], size=9 if len(table) < 20 else 7)
    ax.set(xlabel="steps without a link", xlim=(0, run.horizon), ylim=(len(table) - 0.4, -0.6))
    return _finished(ax, "" if len(table) == len(run.ids) else f"the {len(table)} most isolated agents")


def plot_reachability(run: Run, ax: Axes | None = None, *, start: int = 0) -> Axes:
    """The share of the other agents that word from one, sent at `start`, can have reached by each step."""
    ax = axes_or_new(ax)
    sources = run.ids[:: -(-len(run.ids) // _MOST_SOURCES)]  # of many, an even sample
    for label, one_hop, colour in (("a whole partition a step", False, BLUE), ("one link a step", True, ORANGE)):
        arrivals = reachability_table(run, start=start, sources=sources, one_hop=one_hop).to_numpy()
        reached = np.bincount(arrivals[~np.isnan(arrivals)].astype(int), minlength=run.horizon).cumsum()[start:]
        share = (reached / len(sources) - 1) / max(len(run.ids) - 1, 1)
        ax.step(
            range(start, run.horizon), share, where="post", color=colour, label=label, linestyle=":" if one_hop else "-"
        )
    ax.set_ylim(0, 1.03)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _finished(_over_steps(ax, run), "agents reached, on average")


def _over_steps(ax: Axes, run: Run) -> Axes:
    ax.set(xlabel="step", xlim=(0, max(run.horizon - 1, 1)))
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return ax


def _finished(ax: Axes, ylabel: str) -> Axes:
    ax.set_ylabel(ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=8, borderaxespad=0.1)
    return ax
