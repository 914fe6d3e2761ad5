"""`manetlab generate unit-disk`, `area` and `town`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import manetlab
from manetlab.interrupts import end_start_up
from manetlab.options import Seed, generate
from manetlab.terminal import say

if TYPE_CHECKING:
    from manetlab.scenarios.scenario import Scenario

Agents = Annotated[int, typer.Option(help="The size of the team.")]
Horizon = Annotated[int, typer.Option(help="The number of steps.")]
RadioRange = Annotated[float, typer.Option("--range", help="How far the radios reach.")]
Slack = Annotated[float, typer.Option(help="Each budget over the agent's shortest route; 0 for no budgets.")]
Jammers = Annotated[int, typer.Option(help="The number of jammers.")]
Destination = Annotated[
    Path | None, typer.Option("--output", "-o", help="A .toml or .json file, in place of standard output.")
]


@generate.command("unit-disk")
def unit_disk(
    nodes: Annotated[int, typer.Option(help="The number of waypoints.")] = 50,
    agents: Agents = 10,
    horizon: Horizon = 10,
    reach: Annotated[float, typer.Option(help="The longest move.")] = 25,
    radio_range: RadioRange = 20,
    slack: Slack = 1.5,
    jammers: Jammers = 0,
    seed: Seed = 0,
    output: Destination = None,
) -> None:
    """A mission on random waypoints in a square of side 100, as in the routing papers."""
    scenario = manetlab.unit_disk(nodes, agents, horizon, reach, radio_range, slack or None, jammers, seed)
    _write(scenario, output)


@generate.command()
def area(
    agents: Agents = 10,
    horizon: Horizon = 20,
    speed: Annotated[float, typer.Option(help="The distance covered in a step.")] = 10,
    radio_range: RadioRange = 15,
    jammers: Jammers = 0,
    seed: Seed = 0,
    output: Destination = None,
) -> None:
    """A mission in an open square of side 100."""
    scenario = manetlab.open_area(agents, horizon, speed, radio_range, jammers, seed)
    _write(scenario, output)


@generate.command()
def town(
    blocks: Annotated[int, typer.Option(help="The town's width, in blocks of about 130 m.")] = 10,
    agents: Agents = 10,
    horizon: Horizon = 40,
    radio_range: RadioRange = 150,
    slack: Slack = 1.8,
    jammers: Jammers = 1,
    seed: Seed = 0,
    output: Destination = None,
) -> None:
    """A mission in a town of irregular streets."""
    scenario = manetlab.town(blocks, agents, horizon, radio_range, slack or None, jammers, seed)
    _write(scenario, output)


def _write(scenario: "Scenario", output: Path | None) -> None:
    from manetlab.scenarios.files import scenario_toml, write_scenario

    end_start_up()
    if output is None:
        say(scenario_toml(scenario, Path()))
    else:
        write_scenario(scenario, output)
        say(f"Wrote {output}. Next: manetlab run {output} -o out")
