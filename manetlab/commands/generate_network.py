"""`manetlab generate network`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.analysis.outputs import require_outputs
from manetlab.interrupts import end_start_up
from manetlab.options import Seed, generate
from manetlab.terminal import say

NetworkOutput = Annotated[Path, typer.Option("--output", "-o", help="A .csv file of positions, or NetJSON in .json.")]
Nodes = Annotated[int, typer.Option(help="How many nodes.")]
Side = Annotated[float, typer.Option(help="The side of the square that holds them.")]
RadioRange = Annotated[
    float | None, typer.Option("--range", help="The radio range. The default gives about 12 neighbours.")
]
Connected = Annotated[bool, typer.Option("--connected", help="Draw again until the network is connected.")]


@generate.command("network")
def generate_network(
    output: NetworkOutput,
    nodes: Nodes = 100,
    side: Side = 100.0,
    radio_range: RadioRange = None,
    connected: Connected = False,
    seed: Seed = 0,
) -> None:
    """Scatter nodes over a square, and link those within range."""
    from manetlab.scenarios.generators.network import random_network, usual_range
    from manetlab.scenarios.networks.write import write_network

    require_outputs([output])
    network = random_network(nodes, side=side, range=radio_range, connected=connected, seed=seed)
    range_used = radio_range or usual_range(nodes, side)

    end_start_up()
    write_network(network, output)
    say(f"Wrote {len(network):,} nodes to {output}; they have {len(network.edges):,} links at --range {range_used:g}")
