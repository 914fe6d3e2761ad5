"""What `solve jam-nodes` and `solve jam-area` share."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.delivery import Drawing, Outputs
from manetlab.terminal import say

if TYPE_CHECKING:
    from manetlab.planners.jamming.result import JammerPlacement

Level = Annotated[float, typer.Option(help="The energy that jams a place: a scenario's jam_threshold.")]
Toml = Annotated[bool, typer.Option("--toml", help="Print only [[jammers]] tables, to append to a scenario.")]


@dataclass(frozen=True)
class JammerOutputs(Outputs):
    """Where placed jammers go, which may also be the end of a scenario file."""

    as_toml: Toml = False

    def deliver_jammers(self, result: "JammerPlacement", headline: str, draw: Drawing) -> None:
        if self.as_toml:
            say(result.to_toml())
            with redirect_stdout(sys.stderr):
                self.deliver(result, headline, draw)
            return

        if self.output is None:
            headline += "\nFor their positions, pass --toml, --json or -o"
        self.deliver(result, headline, draw)
