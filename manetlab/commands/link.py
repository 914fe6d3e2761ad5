"""`manetlab link`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

import manetlab
from manetlab.commands.places import PLACE, RadioScenario, Step, height_option, place_command, read_setting
from manetlab.delivery import Outputs
from manetlab.terminal import say, say_table

if TYPE_CHECKING:
    from manetlab import Link
    from manetlab.analysis.radio.link import Direction


@place_command
def link(
    *,
    scenario_file: RadioScenario,
    one: Annotated[str, typer.Argument(metavar="FROM", help=PLACE)],
    other: Annotated[str, typer.Argument(metavar="TO", help="The other place.")],
    from_height: Annotated[str | None, height_option("the first")] = None,
    to_height: Annotated[str | None, height_option("the second")] = None,
    step: Step = 0,
    outputs: Outputs,
) -> None:
    """Work out the link between two places, term by term."""
    setting, inputs = read_setting(scenario_file)
    outputs.check(inputs)
    answer = manetlab.link(setting, one, other, heights=(from_height, to_height), step=step)
    outputs.report(answer, lambda: _describe(answer), draw=lambda: manetlab.plot_link(answer))


def _describe(link: "Link") -> None:
    for letter, end in zip("AB", link.ends):
        where = "up in a tunnel, under" if end.in_tunnel else "above"
        say(f"{letter}: {end.name}, antenna {end.height_m:,.1f} m {where} ground at {end.elevation_m:,.0f} m")
    say(f"{link.distance_m:,.0f} m apart, at {link.mhz:g} MHz. {link.sight}".rstrip())
    if math.isfinite(link.path_loss_db):
        there, back = (_terms(link, direction) for direction in link.directions)
        say_table(["", "A to B", "B to A"], [(term, f"{there[term]:z.2f}", f"{back[term]:z.2f}") for term in there])
    say(link.verdict)


def _terms(link: "Link", way: "Direction") -> dict[str, float]:
    return {
        "power, dBm": way.power_dbm,
        "+ sender's gain": way.sender_gain_dbi,
        "- free space": link.free_space_db,
        "- diffraction over ground": link.ground_db,
        "- more over buildings": link.buildings_db,
        "- excess loss": way.excess_db,
        "+ receiver's gain": way.receiver_gain_dbi,
        "= received, dBm": way.received_dbm,
        "- sensitivity, dBm": way.sensitivity_dbm,
        "- lost to jamming": way.jamming_db,
        "- margin for fading": way.margin_db,
        "= to spare, dB": way.spare_db,
    }
