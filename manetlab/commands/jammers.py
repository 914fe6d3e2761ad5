"""What `solve jam-nodes` and `solve jam-area` share."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.terminal import deliver, say

if TYPE_CHECKING:
    from manetlab.planners.jamming.result import JammerPlacement

Level = Annotated[float, typer.Option(help="The energy that jams a place: a scenario's jam_threshold.")]
Toml = Annotated[bool, typer.Option("--toml", help="Print only [[jammers]] tables, to append to a scenario.")]


def deliver_jammers(
    result: "JammerPlacement", headline: str, output: Path | None, as_json: bool, as_toml: bool
) -> None:
    if as_toml:
        say(result.to_toml())
    with contextlib.redirect_stdout(sys.stderr if as_toml else sys.stdout):
        hint = "" if as_toml or output else "\nFor their positions, pass --toml, --json or -o"
        deliver(result, headline + hint, output, as_json)
