"""`manetlab stress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.options import Iterations, Json, PlanFile, Planner, ScenarioFile, Seed, TimeLimit, app
from manetlab.terminal import INTERRUPTED, progress_bar, say, say_json, say_table, unused_path, verdict, warn

if TYPE_CHECKING:
    from manetlab.analysis.stress import Stress

Folder = Annotated[Path | None, typer.Option("--output", "-o", help="Write the three runs and replays here.")]


@app.command()
def stress(
    scenario_file: ScenarioFile,
    remove: Annotated[int | None, typer.Option(help="Find this many agents, whose loss costs the most.")] = None,
    jammers: Annotated[int | None, typer.Option(help="Place this many jammers, where they cost the most.")] = None,
    power: Annotated[float | None, typer.Option(help="The power of each jammer. The default is 1.")] = None,
    plan_file: PlanFile = None,
    planner: Planner = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Attack a plan where it hurts most, and plan again against that."""
    from manetlab.analysis import stress as stressing
    from manetlab.planners.routing.check import checked_routes
    from manetlab.planners.routing.plan import read_plan
    from manetlab.scenarios.core.errors import InputError, blaming
    from manetlab.scenarios.files import read_scenario

    if (remove is None) == (jammers is None):
        raise InputError("give exactly one of --remove K and --jammers K")
    if folder is not None:
        stressing.require_stress_folder(folder)
    scenario = read_scenario(scenario_file)
    plan = None if plan_file is None else read_plan(plan_file)
    if plan is not None:
        with blaming(plan_file):
            checked_routes(scenario.world, plan)
    with blaming(scenario_file), progress_bar("Stress test") as progress:
        result = stressing.stress(
            scenario,
            plan,
            remove=remove,
            jammers=jammers,
            power=power,
            planner=planner,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            progress=progress,
        )
    if result.interrupted and folder is None:
        folder = unused_path("manetlab-interrupted")
    if folder is not None:
        result.save(folder)
    if as_json:
        say_json(result.to_dict())
    else:
        _describe(result, folder)
    if result.interrupted:
        warn(f"Interrupted. The best answers so far are in {folder}")
        raise typer.Exit(INTERRUPTED)


def _describe(result: "Stress", folder: Path | None) -> None:
    attack = result.attack
    if attack.agents:
        say(f"The costliest agents to lose: {', '.join(attack.agents)}")
    for jammer in attack.jammers:
        say(f"[[jammers]]\nposition = {jammer['position']}\npower = {jammer['power']}\n")
    say(f"That cuts {attack.objective:,} planned contacts. {verdict(attack)}")
    rows = [(stage, run.summary["contacts"], run.summary["connected_pairs"]) for stage, run in result.runs.items()]
    say_table(["run", "contacts", "connected pairs"], rows)
    say(f"Open {folder / 'replay.html'} to compare the last two." if folder else "Add -o DIR to keep the replays.")
