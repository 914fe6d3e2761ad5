"""`manetlab coverage`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import manetlab
from manetlab.analysis.outputs import require_outputs
from manetlab.commands.places import PLACE, RadioScenario, Step, height_option, place_command, read_setting
from manetlab.delivery import Outputs
from manetlab.terminal import say

if TYPE_CHECKING:
    from manetlab import Coverage

Radius = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="Look this far, as 800 or 3km. The default is the map, or 5 km.")
]
Cell = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="The side of a cell. By default up to 500 fit across.")
]
To = Annotated[str | None, typer.Option(metavar="AGENT", help="Whose radio is to be reached, if not that in [radio].")]
Raster = Annotated[Path | None, typer.Option("--output", "-o", help="Write the dB to spare for a GIS (.tif or .asc).")]


@dataclass(frozen=True)
class RasterOutputs(Outputs):
    output: Raster = None


@place_command
def coverage(
    *,
    scenario_file: RadioScenario,
    place: Annotated[str, typer.Argument(metavar="PLACE", help=PLACE)],
    radius: Radius = None,
    cell: Cell = None,
    height: Annotated[str | None, height_option("the place's")] = None,
    to: To = None,
    to_height: Annotated[str | None, height_option("the other")] = None,
    step: Step = 0,
    outputs: RasterOutputs,
) -> None:
    """Map the ground that one place has a link with."""
    from manetlab.analysis.radio.rasters import raster_files

    setting, inputs = read_setting(scenario_file)
    outputs.check(inputs)
    if outputs.output is not None:
        require_outputs(raster_files(outputs.output), inputs)
    answer = manetlab.coverage(setting, place, radius=radius, cell=cell, to=to, heights=(height, to_height), step=step)
    outputs.report(answer, lambda: _describe(answer, outputs), draw=lambda: manetlab.plot_coverage(answer))


def _describe(coverage: "Coverage", outputs: Outputs) -> None:
    rows, columns = coverage.spare_db.shape
    own, other = coverage.heights_m
    say(f"{coverage.verdict}, up to {coverage.farthest_m:,.0f} m away")
    say(f"Antennas at {own:g} m and {other:g} m; {columns:,} by {rows:,} cells of {coverage.cell_m:g} m")
    if outputs.output is None and outputs.plot is None:
        say("Add --plot coverage.png for a picture, or -o coverage.tif for a GIS.")
