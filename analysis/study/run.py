"""Run a study from wherever its folder has got to, and write its summary and report."""

import logging
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from manetlab.analysis.study.cluster import DaskPool
from manetlab.analysis.study.design import Design
from manetlab.analysis.study.dispatch import Dispatcher, Pool
from manetlab.analysis.study.folder import INCIDENTS, REPORT, RUNS, SUMMARY, StudyFolder, claiming
from manetlab.analysis.study.intervals import excess_width, replications_wanted
from manetlab.analysis.study.processes import ProcessPool
from manetlab.analysis.study.report import report_page
from manetlab.analysis.study.study import Study, Until, read_study
from manetlab.analysis.study.summary import summary_rows, write_summary
from manetlab.analysis.study.survey import survey
from manetlab.analysis.study.table import RunTable
from manetlab.planners.search.control import Listener, Progress, cores
from manetlab.scenarios.core.errors import InputError, blaming, listing, suggestion
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.saving import require_writable, write_text
from manetlab.scenarios.io.text import FilePath

_MOST_WORKERS = 1024
_TIMED = (
    "planner.time_limit makes the plans depend on the machine and its load, so this study cannot be reproduced"
    " exactly; planner.iterations avoids that"
)


@dataclass(frozen=True, kw_only=True)
class Audience:
    """Who hears how a study is going."""

    warn: Callable[[str], None] = warnings.warn
    note: Callable[[str], None] = logging.getLogger("manetlab").info
    progress: Listener | None = None


def run_study(
    study: Study | FilePath,
    folder: FilePath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Run a study, or a study file, and return a row for each run.

    With a `folder`, results are kept there as they come, and a second call goes on from them. Runs are made by
    `workers` local processes, by default one a core, or by the workers of the Dask `scheduler` at that address.
    """
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder)
        audience = Audience(progress=progress)
        carry_out(study, path, audience, workers=workers, scheduler=scheduler, retry=retry_failed, kept=bool(folder))
        return pd.read_parquet(path / RUNS).sort_values("run", ignore_index=True)


def carry_out(
    source: Study | FilePath,
    path: Path,
    audience: Audience,
    *,
    workers: int | None,
    scheduler: str | None,
    retry: bool,
    kept: bool = True,
) -> RunTable:
    """Do all of `run_study` but load the rows. A folder that is not `kept` gets no summary or report."""
    _require_one_pool(workers, scheduler)
    require_writable(path, folder=True)
    study, file = (source, None) if isinstance(source, Study) else (read_study(source), Path(source))
    with blaming(file):
        design = Design.of(study)
        found = survey(design, study.root)
    with claiming(path), ExitStack() as pools:
        folder = StudyFolder.prepare(path, study, design, found)
        table = RunTable(path / RUNS, folder.design, audience.warn)
        if found.timed:
            audience.warn(_TIMED)
        if retry:
            table.forget_failures()

        @cache
        def pool() -> Pool:
            if changed := folder.note_libraries():
                audience.warn(f"the study began with other versions of {listing(changed)}; the record lists both")
            if scheduler is not None:
                return pools.enter_context(closing(DaskPool(folder, scheduler, audience.note)))
            return pools.enter_context(closing(ProcessPool(folder, workers or cores(), audience.note)))

        replications = _replicate(study, folder, table, pool, audience)
        pools.close()
        remarks = _remarks(study, folder, table, replications)
        for remark in remarks:
            audience.warn(remark)
        if kept:
            title = "Study" if file is None else file.name.encode(errors="replace").decode()
            _write_results(title, folder, table, replications, [_TIMED] * found.timed + remarks)
    return table


conduct = carry_out


def _require_one_pool(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("a scheduler brings its own workers; give either workers or a scheduler")
    if workers is not None and not (type(workers) is int and 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {_MOST_WORKERS}, not {workers!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"the scheduler must be an address such as tcp://HOST:PORT, not {scheduler!r}")


def _replicate(study: Study, folder: StudyFolder, table: RunTable, pool: Callable[[], Pool], audience: Audience) -> int:
    """Make the missing runs, in stages if the study has `until`. Return the number of replications."""
    begun, started = table.replications(), time.monotonic()
    if begun > study.most_replications:
        raise InputError(f"{folder.path}: this holds {begun:,} replications; ask for as many, or choose another folder")
    folder.update(replications=study.replications, until=study.until)
    if begun:
        audience.note(f"Going on from the {table.done(begun).sum():,} runs in {folder.path}.")

    def complete(replications: int) -> None:
        dispatcher = Dispatcher(folder, table, replications)

        def report() -> None:
            if audience.progress is not None:
                audience.progress(Progress(1 - dispatcher.left / dispatcher.total, time.monotonic() - started))

        if dispatcher.left:
            dispatcher.work(pool(), report)

    have, wanted = 0, study.replications
    while wanted > have:
        complete(have := wanted)
        if study.until is not None:
            wanted = replications_wanted(_watched(study.until, table, have), study.until)
        if wanted == have:
            wanted = max(have, begun)  # an earlier, stricter `until` may have begun more
    return have


def _watched(until: Until, table: RunTable, replications: int) -> Array:
    if until.measure not in table.measures:
        raise InputError(
            f"until: no run has the measure {until.measure!r}; {suggestion(until.measure, table.measures)}"
        )
    return table.values(until.measure, replications)


def _remarks(study: Study, folder: StudyFolder, table: RunTable, replications: int) -> list[str]:
    remarks = []
    if (folder.path / INCIDENTS).exists():
        remarks.append(f"workers died during this study; {INCIDENTS} lists the runs that they held")
    count, first = table.failures(most=1)
    for row in first:
        remarks.append(
            f"{count:,} of {replications * len(folder.design.grid):,} runs failed, and the means leave them out."
            f" The first is run {row['run']}, with seed {row['seed']}: {row['error']}"
        )
    if study.until and (excess := excess_width(_watched(study.until, table, replications), study.until)) > 1:
        remarks.append(f"at until.max_replications, an interval is still {excess:.2f} times as wide as was asked")
    return remarks


def _write_results(title: str, folder: StudyFolder, table: RunTable, replications: int, remarks: list[str]) -> None:
    grid = folder.design.grid
    by_measure = ((name, table.values(name, replications).reshape(*grid.shape, -1)) for name in table.measures)
    write_summary((summary_rows(grid, *each) for each in by_measure), folder.path / SUMMARY)
    write_text(folder.path / REPORT, report_page(title, folder, table, replications, remarks))
