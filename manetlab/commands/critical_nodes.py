"""`manetlab solve critical-nodes`."""

from typing import Annotated

import typer

import manetlab
from manetlab.delivery import Outputs
from manetlab.scenarios.core.errors import listing
from manetlab.solving import LinksInput, MethodOptions, solve_command

Remove = Annotated[int | None, typer.Option(help="Remove this many nodes, to leave the fewest pairs joined.")]
MaxComponent = Annotated[
    int | None, typer.Option(help="Remove the fewest nodes, so that no component is larger than this.")
]


@solve_command("critical-nodes", package="critical")
def critical_nodes(
    *,
    source: LinksInput,
    remove: Remove = None,
    max_component: MaxComponent = None,
    search: MethodOptions,
    outputs: Outputs,
) -> None:
    """Find the nodes whose loss fragments a network most."""
    outputs.check(inputs=source.files)
    network = source.read()
    result = search.run(
        "Critical nodes", manetlab.solve_critical_nodes, network, remove=remove, max_component=max_component
    )
    headline = (
        f"Removing {len(result.nodes):,} of {len(network):,} nodes leaves {result.connected_pairs:,} connected pairs, "
        f"in {result.components:,} components of at most {result.largest_component:,}\n"
        f"Nodes: {listing(result.nodes, most=30) or 'none'}"
    )
    outputs.deliver(result, headline, draw=lambda: manetlab.plot_critical_nodes(network, result))
