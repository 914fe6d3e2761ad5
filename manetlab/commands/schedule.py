"""`manetlab solve schedule`."""

from typing import Annotated

import typer

from manetlab.options import Iterations, Json, NetworkFile, NetworkFormat, Output, Plot, Range, Seed, TimeLimit, solve
from manetlab.terminal import check_outputs, deliver, progress_bar

Method = Annotated[str, typer.Option(help="auto, exact, combinatorial, grasp, reactive-grasp-pr, svc, mfa or hnn-ga.")]


@solve.command("schedule")
def schedule(
    file: NetworkFile,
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
    """Find the shortest collision-free TDMA frame, then the most bursts in it."""
    from manetlab.planners.tdma.solve import solve_schedule
    from manetlab.scenarios.networks.read import read_network

    check_outputs(output, picture=plot, sparing=[file])
    network = read_network(file, range=reach, format=format)
    with progress_bar("Schedule") as progress:
        result = solve_schedule(
            network, method=method, seed=seed, time_limit=time_limit, iterations=iterations, progress=progress
        )
    headline = (
        f"{result.objective:,} bursts for {len(network):,} stations, in a frame of {result.frame:,} slots "
        f"(lower bound {result.frame_bound:,})\n"
        f"Channel utilisation {result.utilisation:.1%}, average delay {result.average_delay:.2f} slots"
    )
    deliver(result, headline, output, as_json)
    if plot:
        from manetlab.analysis.figures import save_figure
        from manetlab.analysis.plots.schedule import plot_schedule

        save_figure(plot_schedule(network, result), plot)
