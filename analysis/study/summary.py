"""The table of summary.csv: a row for each measure and variant."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from manetlab.analysis.study.grid import Grid
from manetlab.analysis.study.intervals import estimate, paired_differences
from manetlab.analysis.study.table import measures_among
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.saving import writing

_FORMULA_MARKS = ("=", "+", "-", "@")


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the means, intervals and paired differences of what `run_study` returned, or of some of its rows."""
    columns = list(runs.columns)
    if runs.empty or not {"run", "replication", "seed", "error"} <= set(columns):
        raise InputError("give rows of the table that run_study returned, with run, replication, seed and error")
    runs = runs.sort_values("run")
    coded = {key: pd.factorize(runs[key]) for key in columns[columns.index("run") + 1 : columns.index("replication")]}
    grid = Grid({key: labels.tolist() for key, (_, labels) in coded.items()})
    replications, distinct = pd.factorize(runs["replication"], sort=True)
    places = (*(codes for codes, _ in coded.values()), replications)
    if runs.duplicated([*coded, "replication"]).any():
        raise InputError("two rows have the same varied values and replication; keep the column of every varied key")

    def rows(measure: str) -> pd.DataFrame:
        values = np.full((*grid.shape, len(distinct)), np.nan)
        values[places] = runs[measure]
        return summary_rows(grid, measure, values)

    return pd.concat(map(rows, measures_among(columns)), ignore_index=True)


def summary_rows(grid: Grid, measure: str, values: Array) -> pd.DataFrame:
    """`values` has an axis for each varied key, and one for the replications."""
    found = estimate(values)
    columns = {"runs": found.runs, "mean": found.mean, "low": found.low, "high": found.high, "sd": found.sd}
    for axis, key in enumerate(grid.values):
        gain = paired_differences(values, axis)
        columns |= {f"difference:{key}": gain.mean, f"low:{key}": gain.low, f"high:{key}": gain.high}
    places = np.indices(grid.shape).reshape(len(grid.shape), len(grid))
    varied = {key: pd.Index(labels).take(at) for (key, labels), at in zip(grid.values.items(), places)}
    return pd.DataFrame({"measure": measure, **varied, **{name: np.ravel(each) for name, each in columns.items()}})


def write_summary(tables: Iterable[pd.DataFrame], path: Path) -> None:
    with writing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for number, table in enumerate(tables):
            # Quoted, so that a spreadsheet that splits at semicolons finds no formula within a cell either.
            safe = table.map(_as_text).rename(columns=_as_text)
            safe.to_csv(file, header=not number, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    is_risky = isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_MARKS) or cell.startswith(("\t", "\r")))
    return f"'{cell}" if is_risky else cell
