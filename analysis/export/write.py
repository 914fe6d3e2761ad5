"""Write a run in another tool's format."""

import gzip
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from manetlab.analysis.export.geojson import geojson
from manetlab.analysis.export.netjson import netjson
from manetlab.analysis.export.one import one_lines
from manetlab.analysis.export.remarks import with_comments
from manetlab.scenarios.core.errors import InputError, choose, listing
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.io.saving import writing
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.traces.bonnmotion import bonnmotion_lines, bonnmotion_parameters, parameters_path
from manetlab.scenarios.traces.ns2 import ns2_lines
from manetlab.scenarios.traces.tracks import Tracks
from manetlab.sim.results.run import Run

# Each takes the run and the step, if one was asked for, and gives the lines of the file.
_WRITERS: dict[str, Callable[[Run, int | None], Iterable[str]]] = {
    "ns2": lambda run, _: with_comments(run, ns2_lines(_tracks(run), run.step_seconds)),
    "bonnmotion": lambda run, _: with_comments(run, bonnmotion_lines(_tracks(run), run.step_seconds)),
    "one": lambda run, _: with_comments(run, one_lines(run)),
    "geojson": lambda run, step: _json_lines(geojson(run, step)),
    "netjson": lambda run, step: _json_lines(netjson(run, step or 0)),
}
_FORMAT_OF_SUFFIX = {".ns_movements": "ns2", ".tcl": "ns2", ".movements": "bonnmotion"}


def export_run(run: Run, path: FilePath, format: str | None = None, *, step: int | None = None) -> None:
    """Write ns2, bonnmotion, one, geojson or netjson; gzipped, if the name ends in .gz.

    `step` picks the moment that netjson holds (0 by default), and makes geojson a moment too.
    """
    path = Path(path)
    format = format or _format_named_by(path)
    lines_of = choose("format", format, _WRITERS)
    if step is not None and format not in ("geojson", "netjson"):
        raise InputError(f"the format {format} holds every step; leave the step out")

    opener = gzip.open if path.suffix.lower() == ".gz" else open
    with writing(path) as draft:
        with opener(draft, "wt", encoding="ascii", newline="\n") as file:
            file.writelines(lines_of(run, step))
        parameters = _parameters_beside(draft, format)
        if parameters is not None:
            parameters.write_text(bonnmotion_parameters(_tracks(run), run.step_seconds))


def exported_files(path: Path, format: str | None = None) -> list[Path]:
    """The files that `export_run` writes: the one that is named and, for BonnMotion, its parameters."""
    parameters = _parameters_beside(Path(os.path.realpath(path)), format or _format_named_by(path))
    return [path] if parameters is None else [path, parameters]


def _parameters_beside(path: Path, format: str) -> Path | None:
    return parameters_path(path) if format == "bonnmotion" else None


def _format_named_by(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    format = _FORMAT_OF_SUFFIX.get(suffix, suffix.removeprefix("."))
    if format not in _WRITERS:
        raise InputError(f"{path}: the name does not tell the format; give one of {listing(_WRITERS)}")
    return format


def _json_lines(document: Document) -> list[str]:
    return [json.dumps(document, allow_nan=False), "\n"]


def _tracks(run: Run) -> Tracks:
    return Tracks(run.ids, run.positions.swapaxes(0, 1), run.projection)
