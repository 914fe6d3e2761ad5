"""`manetlab solve critical-nodes`."""

from typing import Annotated

import typer

from manetlab.options import Iterations, Json, NetworkFile, NetworkFormat, Output, Plot, Range, Seed, TimeLimit, solve
from manetlab.terminal import check_outputs, deliver, progress_bar


@solve.command("critical-nodes")
def critical_nodes(
    file: NetworkFile,
    remove: Annotated[
        int | None, typer.Option(help="Remove this many nodes, to leave the fewest pairs joined.")
    ] = None,
    max_component: Annotated[
        int | None, typer.Option(help="Remove the fewest nodes, so that no component is larger than this.")
    ] = None,
    reach: Range = None,
    format: NetworkFormat = None,
    method: Annotated[str, typer.Option(help="auto, independent-set, genetic or exact.")] = "auto",
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the nodes whose loss fragments a network most."""
    from manetlab.planners.critical.solve import solve_critical_nodes
    from manetlab.scenarios.core.errors import listing
    from manetlab.scenarios.networks.read import read_network

    check_outputs(output, picture=plot, sparing=[file])
    network = read_network(file, range=reach, format=format)
    with progress_bar("Critical nodes") as progress:
        result = solve_critical_nodes(
            network,
            remove=remove,
            max_component=max_component,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    headline = (
        f"Removing {len(result.nodes):,} of {len(network):,} nodes leaves {result.connected_pairs:,} connected pairs, "
        f"in {result.components:,} components of at most {result.largest_component:,}\n"
        f"Nodes: {listing(result.nodes, most=30) or 'none'}"
    )
    deliver(result, headline, output, as_json)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.critical import plot_critical_nodes

        save_figure(plot_critical_nodes(network, result), plot)
