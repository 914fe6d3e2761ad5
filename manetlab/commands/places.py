"""What the commands about radios at places share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from manetlab.options import app
from manetlab.signatures import Command, with_option_groups
from manetlab.terminal import announce_compiling

if TYPE_CHECKING:
    from manetlab.analysis.radio.setting import Setting

PLACE = "Longitude,latitude or the map's x,y; or the id of an agent or a node."

RadioScenario = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A scenario, or a file with only its [radio] and [ground].")
]
Step = Annotated[int, typer.Option(help="The step that decides where the jammers are, and which are on.")]

_NEGATIVE = re.compile(r"-[\d.]")
_FIRST_OF_A_PAIR = re.compile(r"[\[(]?[-+]?[\d.]+,")


def height_option(whose: str) -> Any:
    return typer.Option(metavar="LENGTH", help=f"Of {whose} antenna above the ground, in place of the scenario's.")


class _TakingCoordinates(TyperCommand):
    """Takes `-122.3,37.8` for a place and not for an option, and `1.52, 42.55` for one place and not for two."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            if words and _FIRST_OF_A_PAIR.fullmatch(words[-1]):
                words[-1] += word
            else:
                words.append(word)
        # Behind a space, a minus sign begins no option.
        shielded = {f" {word}": word for word in words if _NEGATIVE.match(word)}
        rest = super().parse_args(ctx, [f" {word}" if _NEGATIVE.match(word) else word for word in words])
        for name, value in ctx.params.items():
            ctx.params[name] = shielded.get(value, value)
        return rest


def place_command(command: Command) -> Command:
    return app.command(cls=_TakingCoordinates)(with_option_groups(command))


def read_setting(file: Path) -> tuple["Setting", list[Path]]:
    """Return the radios and their ground, and the files that they were read from."""
    from manetlab.analysis.inputs import scenario_inputs
    from manetlab.analysis.radio.setting import as_setting

    announce_compiling()
    setting = as_setting(file)
    return setting, list(scenario_inputs(file, setting.keys))
