"""`manetlab solve jam-area`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.commands.jammers import Level, Toml, deliver_jammers
from manetlab.options import Iterations, Json, Output, Plot, Seed, TimeLimit, solve
from manetlab.scenarios.core.errors import InputError
from manetlab.terminal import check_outputs, progress_bar


@solve.command("jam-area")
def jam_area(
    level: Level,
    side: Annotated[float | None, typer.Option(help="Jam the square from (0, 0) with this side.")] = None,
    rectangle: Annotated[
        tuple[float, float, float, float] | None, typer.Option(metavar="X0 Y0 X1 Y1", help="Jam this rectangle.")
    ] = None,
    polygon: Annotated[Path | None, typer.Option(help="Jam this polygon: WKT, GeoJSON or a table of corners.")] = None,
    method: Annotated[str, typer.Option(help="auto, grid, optimal-grid or local-search.")] = "auto",
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
    as_toml: Toml = False,
) -> None:
    """Place the fewest jammers that jam every point of an area."""
    from manetlab.planners.jamming.area.outlines import as_outline
    from manetlab.planners.jamming.area.solve import solve_jam_area

    areas = [area for area in (side, rectangle, polygon) if area is not None]
    if len(areas) != 1:
        raise InputError("give exactly one of --side, --rectangle and --polygon")
    check_outputs(output, picture=plot, sparing=[polygon])
    outline = as_outline(areas[0])
    with progress_bar("Jamming") as progress:
        result = solve_jam_area(
            outline,
            level=level,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    headline = f"{len(result.jammers):,} jammers give every point at least {level:g}, proven by subdivision"
    if result.grid_steps and "grid" in method:
        headline += "\nThe dissertation's bounds on a uniform grid's step are {:.4g} and {:.4g}".format(
            *result.grid_steps
        )
    deliver_jammers(result, headline, output, as_json, as_toml)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.jamming import plot_jam_area

        save_figure(plot_jam_area(outline, result), plot)
