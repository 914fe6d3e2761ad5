"""Run folders: saving a run together with its replay, and reading some back to compare."""

from pathlib import Path

from manetlab.analysis.replay.replay import Replay
from manetlab.scenarios.io.saving import writing_into
from manetlab.scenarios.io.text import FilePath
from manetlab.sim.results.run import Run, read_run


def save_run(run: Run, folder: FilePath) -> None:
    """Write the run's files and replay.html into a folder: all of them, or none."""
    with writing_into(folder) as draft:
        run.write_files(draft)
        (draft / "replay.html").write_text(Replay(run).html, encoding="utf-8", newline="\n")


def read_runs(folders: list[Path]) -> dict[str, Run]:
    """Read runs, and title them by the first thing that tells them apart: their planners, or their folders."""
    runs = [read_run(folder) for folder in folders]
    choices = (
        [run.plan.method or "run" for run in runs],
        [folder.resolve().name for folder in folders],
        [f"{number}: {folder}" for number, folder in enumerate(folders, 1)],
    )
    return dict(zip(next(titles for titles in choices if len(set(titles)) == len(runs)), runs))
