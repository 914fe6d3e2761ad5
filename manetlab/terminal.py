"""What commands show: answers on standard output, progress and errors on standard error."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from manetlab.scenarios.core.errors import InputError

if TYPE_CHECKING:
    from manetlab.planners.search.control import Listener, Progress
    from manetlab.planners.search.result import Result

BAD_INPUT = 2
INTERRUPTED = 130

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_watching_compiler = False


def _harmless(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot drive the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str) -> None:
    print(_harmless(text))


def warn(text: str) -> None:
    print(_harmless(text), file=sys.stderr)


def say_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(_harmless(name), justify="right" if i else "left") for i, name in enumerate(header))
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*(_harmless(_cell(value)) for value in row))
    Console(markup=False, emoji=False, highlight=False).print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return f"{value:,}" if type(value) is int else "-" if value is None else str(value)


@contextmanager
def progress_bar(title: str) -> Iterator["Listener"]:
    """Show a bar, if standard error is a terminal, and yield the listener that moves it."""
    from rich import progress
    from rich.console import Console

    _announce_compiling()
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[best]}"),
    )
    hidden = not console.is_terminal
    with progress.Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(_harmless(title), total=1.0, best="")

        def listen(news: "Progress") -> None:
            bar.update(task, completed=news.fraction, best="" if news.best is None else f"best {_cell(news.best)}")

        yield listen


def _announce_compiling() -> None:
    from manetlab.scenarios.core.kernels import COMPILING_NOTICE, before_compiling

    global _watching_compiler
    if not _watching_compiler:
        _watching_compiler = True
        before_compiling(lambda: warn(COMPILING_NOTICE))


def check_outputs(*paths: Path | None, picture: Path | None = None, sparing: Iterable[Path | None] = ()) -> None:
    """Refuse files that cannot be written, or that are inputs to spare, before the search and not after it."""
    from manetlab.scenarios.io.saving import require_writable

    if picture is not None:
        from manetlab.analysis.figures import require_picture_path

        require_picture_path(picture)
    inputs = {path.resolve() for path in filter(None, sparing)}
    for path in filter(None, (*paths, picture)):
        require_writable(path)
        if path.resolve() in inputs:
            raise InputError(f"{path}: this is also the input, which would be lost; choose another name")


def deliver(result: "Result", headline: str, output: Path | None, as_json: bool) -> None:
    """Save and print a result. After Ctrl-C, save it even without `-o`, and exit with 130."""
    if result.interrupted and output is None:
        output = unused_path("manetlab-interrupted", ".json")
    if output is not None:
        result.save(output)
    if as_json:
        say_json(result.to_dict())
    else:
        say(f"{headline}\n{verdict(result)}" + (f"\nSaved to {output}" if output else ""))
    if result.interrupted:
        warn(f"Interrupted. The best answer so far is in {output}")
        raise typer.Exit(INTERRUPTED)


def verdict(result: "Result") -> str:
    """Say how near the best a result is, and how it was found."""
    if result.optimal:
        quality = "Proven optimal"
    elif result.gap is not None:
        quality = f"Bound {_cell(result.bound)}, gap {result.gap:.1%}"
    else:
        quality = "No bound"
    return f"{quality} ({result.method}, seed {result.seed}, {result.seconds:.1f} s)"


def unused_path(stem: str, suffix: str = "") -> Path:
    path, number = Path(stem + suffix), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}{suffix}")
    return path
