"""`manetlab solve backbone` and `manetlab generate backbone`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.options import (
    Iterations,
    Json,
    NetworkFile,
    NetworkFormat,
    Output,
    Plot,
    Range,
    Seed,
    TimeLimit,
    generate,
    solve,
)
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.terminal import check_outputs, deliver, progress_bar, say, warn

Method = Annotated[str, typer.Option(help="auto, exact, add, guha-khuller-1, guha-khuller-2, annealing or tabu.")]


@solve.command("backbone")
def backbone(
    file: NetworkFile,
    no_relay: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A node that may not relay. Repeat it for more.")
    ] = None,
    inviable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML or JSON with the lists no_relay and no_link.")
    ] = None,
    reach: Range = None,
    format: NetworkFormat = None,
    method: Method = "auto",
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the fewest connected relays that are within one hop of every node."""
    from manetlab.planners.backbone.solve import solve_backbone
    from manetlab.scenarios.networks.read import read_network
    from manetlab.scenarios.networks.viability import Inviable, read_inviable

    check_outputs(output, picture=plot, sparing=[file, inviable])
    network = read_network(file, range=reach, format=format)
    barred = read_inviable(inviable) if inviable else Inviable()
    with progress_bar("Backbone") as progress:
        result = solve_backbone(
            network,
            no_relay=[*barred.no_relay, *(no_relay or [])],
            no_link=barred.no_link,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    if result.note:
        warn(result.note)
    headline = f"{len(result.nodes):,} of {len(network):,} nodes relay: {listing(result.nodes, most=30)}"
    deliver(result, headline, output, as_json)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.backbone import plot_backbone

        save_figure(plot_backbone(network, result), plot)


@generate.command("backbone")
def generate_backbone(
    output: Annotated[Path, typer.Option("--output", "-o", help="The NetJSON file to write, ending in .json.")],
    nodes: Annotated[int, typer.Option(help="How many nodes, in the unit square.")] = 200,
    distance: Annotated[
        float | None, typer.Option(help="The longest link. The default gives about 12 neighbours.")
    ] = None,
    line_of_sight: Annotated[float, typer.Option(help="The chance that two nodes so near are linked.")] = 1.0,
    inviable: Annotated[
        float, typer.Option(help="The chance that a node may not relay. Such nodes are listed in NAME.inviable.json.")
    ] = 0.0,
    seed: Seed = 0,
) -> None:
    """Draw sites with blocked lines of sight and nodes that may not relay, for `solve backbone`."""
    from manetlab.scenarios.generators.backbone import random_backbone_sites
    from manetlab.scenarios.networks.write import write_network

    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: the name must end in .json, as a table of positions cannot hold the links")
    listed = output.with_suffix(".inviable.json") if inviable else None
    check_outputs(output, listed)
    network, barred = random_backbone_sites(
        nodes, distance=distance, line_of_sight=line_of_sight, inviable=inviable, seed=seed
    )
    write_network(network, output)
    if listed:
        barred.save(listed)
    say(f"Wrote {len(network):,} nodes and {len(network.edges):,} links; {len(barred.no_relay):,} nodes may not relay")
    say(f"Next: manetlab solve backbone {output}" + (f" --inviable {listed}" if listed else ""))
