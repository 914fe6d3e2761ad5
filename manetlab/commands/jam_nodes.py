"""`manetlab solve jam-nodes`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.commands.jammers import Level, Toml, deliver_jammers
from manetlab.options import Iterations, Json, NetworkFile, NetworkFormat, Output, Plot, Range, Seed, TimeLimit, solve
from manetlab.terminal import check_outputs, progress_bar


@solve.command("jam-nodes")
def jam_nodes(
    file: NetworkFile,
    sites: Annotated[Path, typer.Option(help="A table of candidate sites: id, x, y and perhaps cost.")],
    level: Level,
    max_index: Annotated[
        int | None, typer.Option(help="Instead of jamming every node, let none reach more than this many others.")
    ] = None,
    var: Annotated[float | None, typer.Option(help="Only this share of the nodes must meet the limit.")] = None,
    cvar: Annotated[
        float | None, typer.Option(help="The nodes beyond this percentile must meet the limit on average.")
    ] = None,
    reach: Range = None,
    format: NetworkFormat = None,
    method: Annotated[str, typer.Option(help="auto, tabu, exact or integer-program.")] = "auto",
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
    as_toml: Toml = False,
) -> None:
    """Choose the cheapest jammer sites that silence or fragment a network."""
    from manetlab.planners.jamming.nodes.solve import solve_jam_nodes
    from manetlab.scenarios.core.errors import listing
    from manetlab.scenarios.networks.read import read_network, read_positions

    check_outputs(output, picture=plot, sparing=[file, sites])
    needs_links = max_index is not None or reach is not None
    network = read_network(file, range=reach, format=format) if needs_links else read_positions(file, format=format)
    candidates = read_positions(sites, format="positions")
    with progress_bar("Jamming") as progress:
        result = solve_jam_nodes(
            network,
            sites=candidates,
            level=level,
            max_index=max_index,
            var=var,
            cvar=cvar,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    headline = (
        f"{len(result.sites):,} jammers, at a cost of {result.objective:,}, jam {len(result.jammed):,} of "
        f"{len(network):,} nodes\nSites: {listing(result.sites, most=30) or 'none'}"
    )
    deliver_jammers(result, headline, output, as_json, as_toml)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.jamming import plot_jam_nodes

        save_figure(plot_jam_nodes(network, candidates, result), plot)
