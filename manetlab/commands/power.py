"""`manetlab solve power` and `manetlab generate costs`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.options import Iterations, Json, NetworkFormat, Output, Plot, Seed, TimeLimit, generate, solve
from manetlab.scenarios.core.errors import InputError
from manetlab.terminal import check_outputs, deliver, progress_bar, say

Method = Annotated[
    str,
    typer.Option(help="auto, exact, greedy, mst-augmentation, grasp-reduced, grasp-extended, grasp-mixed or grasp-pr."),
]


@solve.command("power")
def power(
    positions: Annotated[Path | None, typer.Argument(metavar="[POSITIONS]", help="Nodes with their positions.")] = None,
    costs: Annotated[
        Path | None,
        typer.Option(metavar="MATRIX", help="In place of positions: the power at which a row reaches a column."),
    ] = None,
    topology: Annotated[
        str, typer.Option(help="bidirectional, where each end of a link must hear the other, or unidirectional.")
    ] = "bidirectional",
    exponent: Annotated[
        float | None, typer.Option(help="A link costs its length to this power. The default is 2.")
    ] = None,
    format: NetworkFormat = None,
    method: Method = "auto",
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the least total transmit power that survives any one failure."""
    from manetlab.planners.power.solve import solve_power
    from manetlab.scenarios.networks.costs import as_costs, read_costs
    from manetlab.scenarios.networks.read import read_positions

    check_outputs(output, picture=plot, sparing=[positions, costs])
    if positions and not costs:
        matrix = as_costs(read_positions(positions, format=format), exponent)
    elif costs and not positions:
        matrix = as_costs(read_costs(costs), exponent)
    else:
        raise InputError("give either a file of positions or --costs MATRIX")
    with progress_bar("Power") as progress:
        result = solve_power(
            matrix,
            topology=topology,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    headline = (
        f"Total power {result.objective:,.6g} for {len(matrix):,} nodes, the loudest at "
        f"{max(result.power.values()):,.6g}, with {result.average_degree:.2f} {topology} links each"
    )
    deliver(result, headline, output, as_json)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.power import plot_power

        save_figure(plot_power(matrix, result), plot)


@generate.command("costs")
def generate_costs(
    output: Annotated[Path, typer.Option("--output", "-o", help="The .csv file to write.")],
    nodes: Annotated[int, typer.Option(help="How many nodes.")] = 25,
    kind: Annotated[
        str, typer.Option(help="euclidean: squared distances, give or take 20%. random: uniform up to 1.")
    ] = "euclidean",
    symmetric: Annotated[bool, typer.Option("--symmetric", help="Both directions cost the same.")] = False,
    seed: Seed = 0,
) -> None:
    """Draw a cost matrix for `solve power`."""
    from manetlab.scenarios.generators.costs import random_costs

    check_outputs(output)
    random_costs(nodes, kind=kind, symmetric=symmetric, seed=seed).save(output)
    say(f"Wrote the costs of {nodes:,} nodes. Next: manetlab solve power --costs {output}")
