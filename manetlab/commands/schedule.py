"""`manetlab solve schedule`."""

import manetlab
from manetlab.delivery import Outputs
from manetlab.solving import LinksInput, MethodOptions, solve_command


@solve_command("schedule", package="tdma")
def schedule(source: LinksInput, search: MethodOptions, outputs: Outputs) -> None:
    """Find the shortest collision-free TDMA frame, then the most bursts in it."""
    outputs.check(inputs=source.files)
    network = source.read()
    result = search.run("Schedule", manetlab.solve_schedule, network)
    headline = (
        f"{result.objective:,} bursts for {len(network):,} stations, in a frame of {result.frame:,} slots "
        f"(lower bound {result.frame_bound:,})\n"
        f"Channel utilisation {result.utilisation:.1%}, average delay {result.average_delay:.2f} slots"
    )
    outputs.deliver(result, headline, draw=lambda: manetlab.plot_schedule(network, result))
