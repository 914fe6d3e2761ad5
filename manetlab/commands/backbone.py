"""`manetlab solve backbone` and `manetlab generate backbone`."""

from pathlib import Path
from typing import Annotated

import typer

import manetlab
from manetlab.analysis.outputs import require_outputs
from manetlab.delivery import Outputs
from manetlab.interrupts import end_start_up
from manetlab.options import Seed, generate
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.solving import LinksInput, MethodOptions, solve_command
from manetlab.terminal import say, warn

NoRelay = Annotated[list[str] | None, typer.Option(metavar="ID", help="A node that may not relay. Repeat it for more.")]
InviableFile = Annotated[
    Path | None, typer.Option("--inviable", metavar="FILE", help="TOML or JSON with the lists no_relay and no_link.")
]


@solve_command("backbone", package="backbone")
def backbone(
    *,
    source: LinksInput,
    no_relay: NoRelay = None,
    inviable_file: InviableFile = None,
    search: MethodOptions,
    outputs: Outputs,
) -> None:
    """Find the fewest connected relays that are within one hop of every node."""
    outputs.check(inputs=[*source.files, inviable_file])
    network = source.read()
    inviable = manetlab.read_inviable(inviable_file) if inviable_file else manetlab.Inviable()
    no_relay = [*inviable.no_relay, *(no_relay or [])]

    result = search.run("Backbone", manetlab.solve_backbone, network, no_relay=no_relay, no_link=inviable.no_link)
    if result.note:
        warn(result.note)
    headline = f"{len(result.nodes):,} of {len(network):,} nodes relay: {listing(result.nodes, most=30)}"
    outputs.deliver(result, headline, draw=lambda: manetlab.plot_backbone(network, result))


NetJsonOutput = Annotated[Path, typer.Option("--output", "-o", help="The NetJSON file to write, ending in .json.")]
Nodes = Annotated[int, typer.Option(help="How many nodes, in the unit square.")]
Distance = Annotated[float | None, typer.Option(help="The longest link. The default gives about 12 neighbours.")]
LineOfSight = Annotated[float, typer.Option(help="The chance that two nodes so near are linked.")]
InviableChance = Annotated[
    float, typer.Option(help="The chance that a node may not relay. Such nodes are listed in NAME.inviable.json.")
]


@generate.command("backbone")
def generate_backbone(
    output: NetJsonOutput,
    nodes: Nodes = 200,
    distance: Distance = None,
    line_of_sight: LineOfSight = 1.0,
    inviable: InviableChance = 0.0,
    seed: Seed = 0,
) -> None:
    """Draw sites with blocked lines of sight and nodes that may not relay, for `solve backbone`."""
    from manetlab.scenarios.networks.write import write_network

    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: the name must end in .json, as a table of positions cannot hold the links")
    inviable_file = output.with_suffix(".inviable.json") if inviable else None
    require_outputs([output, inviable_file])

    network, barred = manetlab.random_backbone_sites(
        nodes, distance=distance, line_of_sight=line_of_sight, inviable=inviable, seed=seed
    )

    end_start_up()
    write_network(network, output)
    next_command = f"manetlab solve backbone {output}"
    if inviable_file is not None:
        barred.save(inviable_file)
        next_command += f" --inviable {inviable_file}"
    say(f"Wrote {len(network):,} nodes and {len(network.edges):,} links; {len(barred.no_relay):,} nodes may not relay")
    say(f"Next: {next_command}")
