"""Run folders: what one holds, where one may go, saving a run with its replay, and reading some back to compare."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from manetlab.analysis.outputs import same_file
from manetlab.analysis.replay.replay import Replay
from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.documents import read_document
from manetlab.scenarios.io.saving import require_writable, writing, writing_into
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.world import World
from manetlab.sim.results.run import Run, read_run

PLAN = "plan.json"
REPLAY = "replay.html"
_DATA = ("run.npz", PLAN, "summary.json", "steps.csv")  # what `Run.write_files` writes

_STUDY_RECORD = "record.json"
_STUDY_SUBFOLDERS = ("runs.parquet", "plans", "inputs")


def save_run(run: Run, folder: FilePath) -> None:
    """Write the run's files and replay.html into a folder: all of them, or none. A study's folder is refused."""
    require_run_folder(Path(folder))
    with writing_into(folder) as draft:
        run.write_files(draft)
        (draft / REPLAY).write_text(Replay(run).html, encoding="utf-8", newline="\n")


def data_files(folder: Path) -> list[Path]:
    """The files that hold the run in a folder. The replay is not among them, as it can be made again."""
    return [folder / name for name in _DATA]


def saved_files(folder: Path) -> list[Path]:
    """The files that `save_run` writes."""
    return [*data_files(folder), folder / REPLAY]


def require_run_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written, or that a study keeps its results in."""
    require_writable(folder, folder=True)

    place = Path(os.path.realpath(folder))
    if _holds_study(place):
        raise InputError(f"{folder}: this is a study's folder; choose another, such as {folder / 'run'}")
    for part in (place, *place.parents):
        if part.name in _STUDY_SUBFOLDERS and _holds_study(part.parent):
            raise InputError(f"{folder}: {part.name} belongs to the study in {part.parent}; choose another folder")


def _holds_study(folder: Path) -> bool:
    """A user's own file may be called record.json too, so the name alone does not tell."""
    record = folder / _STUDY_RECORD
    if not record.is_file():
        return False
    if (folder / "runs.parquet").exists():
        return True
    try:
        return "design" in read_document(record)
    except InputError:
        return False


def own_plan_files(folders: Iterable[Path], plan_file: Path, plan: Plan, world: World) -> list[Path]:
    """Return the plan.json of each folder that is `plan_file` itself, and so can stay as it is for the new run."""
    own = [folder / PLAN for folder in folders if same_file(folder / PLAN, plan_file)]
    if not own or plan.scenario_digest == world.digest:
        return own

    # Left as it is, the file would pass its contacts and its bound off as the new run's.
    if plan.scenario_digest is not None:
        doubt = "this was planned for another scenario"
    elif plan.bound is not None or plan.optimal:
        doubt = "this does not say which scenario its bound is for"
    else:
        return own
    raise InputError(f"{plan_file}: {doubt}, and the new run would replace it; write to another folder")


@contextmanager
def preserving(files: Iterable[Path]) -> Iterator[None]:
    """Leave the files as they were, byte for byte, where the block saves the same plan over them in other words."""
    contents = {file: file.read_bytes() for file in files}
    try:
        yield
    finally:
        for file, content in contents.items():
            if file.read_bytes() != content:
                with writing(file) as draft:
                    draft.write_bytes(content)


def read_runs(folders: list[Path]) -> dict[str, Run]:
    """Read runs, and title them by the first thing that tells them apart: their planners, or their folders."""
    runs = [read_run(folder) for folder in folders]

    planners = [run.plan.method or "run" for run in runs]
    folder_names = [folder.resolve().name for folder in folders]
    for titles in (planners, folder_names):
        if len(set(titles)) == len(runs):
            return dict(zip(titles, runs))

    numbered = [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]
    return dict(zip(numbered, runs))
