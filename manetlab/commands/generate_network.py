"""`manetlab generate network`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.options import Seed, generate
from manetlab.terminal import check_outputs, say


@generate.command("network")
def generate_network(
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv file of positions, or NetJSON in .json.")],
    nodes: Annotated[int, typer.Option(help="How many nodes.")] = 100,
    side: Annotated[float, typer.Option(help="The side of the square that holds them.")] = 100.0,
    reach: Annotated[
        float | None, typer.Option("--range", help="The radio range. The default gives about 12 neighbours.")
    ] = None,
    connected: Annotated[bool, typer.Option("--connected", help="Draw again until the network is connected.")] = False,
    seed: Seed = 0,
) -> None:
    """Scatter nodes over a square, and link those within range."""
    from manetlab.scenarios.generators.network import random_network, usual_range
    from manetlab.scenarios.networks.write import write_network

    check_outputs(output)
    network = random_network(nodes, side=side, range=reach, connected=connected, seed=seed)
    write_network(network, output)
    reach = reach or usual_range(nodes, side)
    say(f"Wrote {len(network):,} nodes to {output}; they have {len(network.edges):,} links at --range {reach:g}")
