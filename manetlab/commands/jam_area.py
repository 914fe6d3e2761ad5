"""`manetlab solve jam-area`."""

from pathlib import Path
from typing import Annotated

import typer

import manetlab
from manetlab.commands.jammers import JammerOutputs, Level
from manetlab.scenarios.core.errors import InputError
from manetlab.solving import MethodOptions, solve_command

Side = Annotated[float | None, typer.Option(help="Jam the square from (0, 0) with this side.")]
Rectangle = Annotated[
    tuple[float, float, float, float] | None, typer.Option(metavar="X0 Y0 X1 Y1", help="Jam this rectangle.")
]
PolygonFile = Annotated[Path | None, typer.Option(help="Jam this polygon: WKT, GeoJSON or a table of corners.")]


@solve_command("jam-area", package="jamming.area")
def jam_area(
    *,
    level: Level,
    side: Side = None,
    rectangle: Rectangle = None,
    polygon: PolygonFile = None,
    search: MethodOptions,
    outputs: JammerOutputs,
) -> None:
    """Place the fewest jammers that jam every point of an area."""
    from manetlab.planners.jamming.area.outlines import as_outline

    areas = [area for area in (side, rectangle, polygon) if area is not None]
    if len(areas) != 1:
        raise InputError("give exactly one of --side, --rectangle and --polygon")
    outputs.check(inputs=[polygon])
    outline = as_outline(areas[0])

    result = search.run("Jamming", manetlab.solve_jam_area, outline, level=level)
    headline = f"{len(result.jammers):,} jammers give every point at least {level:g}, proven by subdivision"
    if result.grid_steps and "grid" in search.method:
        lower, upper = result.grid_steps
        headline += f"\nThe dissertation's bounds on a uniform grid's step are {lower:.4g} and {upper:.4g}"
    outputs.deliver_jammers(result, headline, draw=lambda: manetlab.plot_jam_area(outline, result))
