"""What a run means for its agents: how long contacts last, who is cut off, and who could get word to whom."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.graphs import components
from manetlab.scenarios.core.kernels import Array
from manetlab.sim.results.run import Run

_REACH_PAIRS = 25_000_000


def link_changes(run: Run) -> Iterator[tuple[int, Array, Array]]:
    """Yield each step with the pairs that it links anew and those that it parts, as sorted rows."""
    count = len(run.ids)
    before: Array = np.empty(0, np.int64)
    for step in range(run.horizon):
        now = run.links(step).astype(np.int64) @ [count, 1]
        made, lost = np.setdiff1d(now, before, assume_unique=True), np.setdiff1d(before, now, assume_unique=True)
        yield step, np.column_stack(np.divmod(made, count)), np.column_stack(np.divmod(lost, count))
        before = now


def contact_table(run: Run) -> pd.DataFrame:
    """A row for each spell in which `a` and `b` stay linked: from step `start` up to, not including, `stop`.

    `censored` marks spells that touch either end of the run, and so may really be longer than `seconds`.
    """
    starts, stops = [], []
    for step, made, lost in link_changes(run):
        starts.append(np.insert(made, 2, step, axis=1))
        stops.append(np.insert(lost, 2, step, axis=1))
    stops.append(np.insert(run.links(run.horizon - 1), 2, run.horizon, axis=1))
    # In the order of pair and then step, the nth start and the nth stop are those of one spell.
    begun, ended = (rows[np.lexsort(rows.T[::-1])] for rows in (np.concatenate(starts), np.concatenate(stops)))
    table = _spells(run, begun[:, 0], begun[:, 1], begun[:, 2], ended[:, 2])
    return table.assign(censored=(table["start"] == 0) | (table["stop"] == run.horizon))


def inter_contact_table(run: Run) -> pd.DataFrame:
    """A row for each gap between two spells of contact of the same pair."""
    spells = contact_table(run)
    a, b = (spells[end].cat.codes.to_numpy() for end in "ab")
    again = np.flatnonzero((a[1:] == a[:-1]) & (b[1:] == b[:-1]))
    return _spells(run, a[again], b[again], spells["stop"].to_numpy()[again], spells["start"].to_numpy()[again + 1])


def _spells(run: Run, a: Array, b: Array, start: Array, stop: Array) -> pd.DataFrame:
    names = {end: pd.Categorical.from_codes(numbers, pd.Index(run.ids)) for end, numbers in (("a", a), ("b", b))}
    return pd.DataFrame({**names, "start": start, "stop": stop, "seconds": (stop - start) * run.step_seconds})


def partition_table(run: Run) -> pd.DataFrame:
    """A row for each step and a column for each agent, with its partition: 0 for the largest, then 1, and so on."""
    ranks = np.empty((run.horizon, len(run.ids)), np.int32)
    for step in range(run.horizon):
        groups = components(len(run.ids), run.links(step))
        by_size = np.argsort(-np.bincount(groups), kind="stable")
        ranks[step] = np.argsort(by_size)[groups]
    return pd.DataFrame(ranks, pd.RangeIndex(run.horizon, name="step"), pd.Index(run.ids, name="agent"))


def isolation_table(run: Run) -> pd.DataFrame:
    """A row for each agent: the steps that it had no link, the most of them in a row, and why."""
    alone, jammed, streak, longest, links = np.zeros((5, len(run.ids)), np.int64)
    for step in range(run.horizon):
        neighbours = np.bincount(run.links(step).ravel(), minlength=len(run.ids))
        jammed += (neighbours == 0) & run.jammed[step] & ~run.dead[step]
        streak = (streak + 1) * (neighbours == 0)
        alone, longest, links = alone + (neighbours == 0), np.maximum(longest, streak), links + neighbours
    columns = {
        "isolated_steps": alone,
        "isolated_share": alone / run.horizon,
        "longest_steps": longest,
        "jammed_steps": jammed,
        "dead_steps": run.dead.sum(0),
        "mean_neighbours": links / run.horizon,
    }
    return pd.DataFrame(columns, pd.Index(run.ids, name="agent"))


def reachability_table(
    run: Run, *, start: int = 0, sources: Sequence[str] | None = None, one_hop: bool = False
) -> pd.DataFrame:
    """The first step at which word from each source (a row) can have reached each agent (a column); NaN if never.

    Word sets out at step `start` and is stored and passed on over links, never back in time. Within a step
    it crosses a whole partition, or with `one_hop` a single link.
    """
    count, numbers = len(run.ids), {name: number for number, name in enumerate(run.ids)}
    sources = run.ids if sources is None else [sources] if isinstance(sources, str) else sources
    for name in set(sources) - numbers.keys():
        raise InputError(f"sources: unknown agent {name!r}; {suggestion(str(name), run.ids)}")
    limits.require_at_most(len(sources) * count, _REACH_PAIRS, "pairs of agents", "name some `sources`")
    run.links(start)  # refuses a step that the run does not have
    arrivals = np.full((count, len(sources)), np.nan)
    arrivals[[numbers[name] for name in sources], np.arange(len(sources))] = start
    for step in range(start, run.horizon):
        if (told := ~np.isnan(arrivals)).all():
            break
        links = run.links(step)
        if one_hop:
            hears = _relation(count, links.ravel(), links[:, ::-1].ravel()) @ told
        else:
            groups = components(count, links)
            hears = (_relation(count, groups, np.arange(count)) @ told)[groups]
        arrivals[hears & ~told] = step
    return pd.DataFrame(arrivals.T, pd.Index(sources, name="source"), pd.Index(run.ids, name="agent"))


def _relation(count: int, rows: Array, columns: Array) -> csr_array:
    return csr_array((np.ones(len(rows), bool), (rows, columns)), shape=(count, count))
