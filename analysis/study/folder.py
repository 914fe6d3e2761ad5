"""A study's folder: the record of what it holds, copies of the inputs, and the plans."""

import hashlib
import json
import platform
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout
from pydantic import Field

from manetlab.analysis.study.design import Design
from manetlab.analysis.study.study import Study, Until
from manetlab.analysis.study.survey import Survey
from manetlab.planners.routing.plan import Plan, read_plan
from manetlab.scenarios.core.errors import InputError, blaming, listing
from manetlab.scenarios.core.settings import Count, Settings, Whole
from manetlab.scenarios.io.documents import read_document, require_version
from manetlab.scenarios.io.saving import require_writable, write_json, write_text, writing
from manetlab.scenarios.traces.bonnmotion import parameters_path

VERSION = 1
RECORD, INPUTS, PLANS, INCIDENTS = "record.json", "inputs", "plans", "incidents.log"
RUNS, SUMMARY, REPORT = "runs.parquet", "summary.csv", "report.html"
_LIBRARIES = ("manetlab", "mesa", "numba", "numpy", "scipy", "ortools", "pandas", "pyarrow")


class Record(Settings):
    version: Count = VERSION
    design: Design
    replications: Count  # this and `until` are as last asked for: they change how many runs there are, but no run
    until: Until | None
    leaders: tuple[Whole | None, ...]  # for each variant, the one whose plan it runs
    libraries: tuple[dict[str, str], ...] = Field(min_length=1)  # each set of versions that has worked on the study


def _versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


class StudyFolder:
    def __init__(self, path: Path, record: Record) -> None:
        self.path, self.record, self.design = path, record, record.design

    @classmethod
    def read(cls, path: Path) -> Self:
        if not (path / RECORD).is_file():
            raise InputError(f"{path}: there is no {RECORD} here; name a folder that `manetlab study -o` wrote")
        document = read_document(path / RECORD)
        with blaming(path / RECORD):
            require_version(document, VERSION)
            record = Record(**document)
            if len(record.leaders) != len(record.design.grid) or not record.leaders:
                raise InputError("it was edited, and no longer lists one leader for each variant")
        return cls(path, record)

    @classmethod
    def prepare(cls, path: Path, study: Study, design: Design, found: Survey) -> Self:
        """Begin the folder, or go on with it if it holds this same study."""
        originals = {file: study.root / file.replace("\\", "/") for file in sorted(found.files)}
        copies = {file: _name_by_content(original) for file, original in originals.items()}
        design = design.with_copies(copies)
        if (path / RECORD).exists():
            folder = cls.read(path)
            _require_same(path, folder.design, design)
        elif taken := [name for name in (INPUTS, PLANS, RUNS, SUMMARY, REPORT) if (path / name).exists()]:
            raise InputError(f"{path}: this holds {listing(taken)}, but no study; choose another folder")
        else:
            record = Record(
                design=design,
                replications=study.replications,
                until=study.until,
                leaders=tuple(found.leaders),
                libraries=(_versions(),),
            )
            folder = cls(path, record)
            folder.update()
        for file, copy in copies.items():
            _copy_in(originals[file], path / copy)
        return folder

    def update(self, **changes: Any) -> None:
        self.record = self.record.replace(**changes)
        write_json(self.path / RECORD, self.record.model_dump(mode="json"))

    def note_libraries(self) -> list[str]:
        """Record the versions in use, and return the libraries that have changed since the study last ran."""
        now, before = _versions(), self.record.libraries[-1]
        if now != before:
            self.update(libraries=[*self.record.libraries, now])
        return [name for name in now if now[name] != before.get(name)]

    def inputs(self) -> dict[str, bytes]:
        files = (file for file in (self.path / INPUTS).glob("*/*") if file.is_file())
        return {file.relative_to(self.path).as_posix(): file.read_bytes() for file in files}

    def plan_path(self, leader: int, instance: int) -> Path:
        return self.path / PLANS / f"variant-{leader}-instance-{instance}.json"

    def saved_plan(self, leader: int, instance: int) -> Plan | None:
        try:
            return read_plan(self.plan_path(leader, instance))
        except InputError:  # not made yet, or cut short by a power cut
            return None

    def log_incident(self, text: str) -> None:
        log = self.path / INCIDENTS
        earlier = log.read_text(encoding="utf-8") if log.exists() else ""
        write_text(log, f"{earlier}{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC  {text}\n")


@contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Keep a second study out of the folder. The system lifts the lock however this process ends."""
    require_writable(path, folder=True)
    lock = FileLock(path / ".lock")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: a study is running in this folder; wait for it, or choose another") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None
    try:
        for place in (path / RUNS, path / PLANS):
            for draft in place.glob(".manetlab-draft-*"):  # left by a kill
                shutil.rmtree(draft, ignore_errors=True)
        yield
    finally:
        lock.release()


def _with_companions(file: Path) -> Iterable[Path]:
    """A BonnMotion trace is read together with the parameters beside it."""
    return [path for path in (file, parameters_path(file)) if path is not None and path.is_file()]


def _name_by_content(file: Path) -> str:
    """The copy keeps the file's name, from which a trace may take its format and ids."""
    digest = hashlib.sha256()
    for path in _with_companions(file):
        digest.update(path.read_bytes())
    return f"{INPUTS}/{digest.hexdigest()[:16]}/{file.name}"


def _copy_in(original: Path, copy: Path) -> None:
    for path in _with_companions(original):
        if not copy.with_name(path.name).exists():
            with writing(copy.with_name(path.name)) as draft:
                shutil.copyfile(path, draft)


def _require_same(path: Path, earlier: Design, now: Design) -> None:
    def parts(design: Design) -> dict[str, object]:
        # The order of the varied keys numbers the runs, so it counts.
        varied = json.dumps(design.grid.values)
        return design.base | {"seed": design.seed, "set": design.set, "vary": varied, "files": design.copies}

    old, new = parts(earlier), parts(now)
    if different := [key for key in old | new if old.get(key) != new.get(key)]:
        raise InputError(
            f"{path}: this holds the results of another study, which differs in {listing(different)};"
            " choose another folder, or delete this one"
        )
