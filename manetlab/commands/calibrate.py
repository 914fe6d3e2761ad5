"""`manetlab calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import manetlab
from manetlab.commands.places import PLACE, RadioScenario, height_option, place_command, read_setting
from manetlab.delivery import Outputs
from manetlab.terminal import say, say_table

if TYPE_CHECKING:
    from manetlab import Calibration

Log = Annotated[
    Path | None,
    typer.Argument(metavar="LOG", help="A CSV with rssi, lat and lon. Profiles in JSON Lines need no SCENARIO."),
]
Sender = Annotated[str | None, typer.Option("--from", metavar="PLACE", help=f"Where the sender stood. {PLACE}")]
Receiver = Annotated[str | None, typer.Option("--to", metavar="PLACE", help="Or where the receiver stood.")]
Reliability = Annotated[float, typer.Option(help="The share of readings that the margin is to cover.")]


@place_command
def calibrate(
    *,
    scenario_file: RadioScenario,
    log: Log = None,
    sender: Sender = None,
    receiver: Receiver = None,
    from_height: Annotated[str | None, height_option("the sender's")] = None,
    to_height: Annotated[str | None, height_option("the receiver's")] = None,
    reliability: Reliability = 0.9,
    outputs: Outputs,
) -> None:
    """Fit excess_db to a range test, and suggest margin_db."""
    setting, inputs = read_setting(scenario_file) if log else (None, [])
    log = log or scenario_file  # a lone file is the log
    outputs.check([*inputs, log])
    answer = manetlab.calibrate(
        setting, log, sender=sender, receiver=receiver, heights=(from_height, to_height), reliability=reliability
    )
    outputs.report(answer, lambda: _describe(answer), draw=lambda: manetlab.plot_calibration(answer))


def _describe(fit: "Calibration") -> None:
    say(f"{fit.readings:,} readings at {fit.places:,} places. {fit.verdict}.")
    errors = {"with no excess_db": fit.before, "fitted, on held-out places": fit.held_out}
    rows = [(name, f"{error.places:.1f}", f"{error.readings:.1f}") for name, error in errors.items()]
    say_table(["RMS error, dB", "of a place's mean", "of one reading"], rows)
    say(f"[radio]\nexcess_db = {fit.excess_db}")
    say(f"margin_db = {fit.margin_db}  # for {100 * fit.reliability:g}% of readings; it covers {fit.covered:.0%} here")
    say(f"\n[noise]\nfading_db = {fit.spread_db}  # to simulate the spread")
