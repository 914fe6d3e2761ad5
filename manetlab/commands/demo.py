from pathlib import Path
from typing import Annotated

import typer

from manetlab.options import app
from manetlab.terminal import deliver, progress_bar, say, say_table

_COLUMNS = ("planned_contacts", "contacts", "connected_pairs")


@app.command()
def demo(
    folder: Annotated[Path, typer.Option("--output", "-o", help="Write the run here.")] = Path("manetlab-demo"),
) -> None:
    """Plan, simulate and replay a built-in mission."""
    from manetlab.analysis.demo import EFFORT, demo_plan, demo_scenario
    from manetlab.analysis.folder import save_run
    from manetlab.scenarios.files import write_scenario
    from manetlab.scenarios.io.saving import require_writable
    from manetlab.sim.simulate import simulate

    require_writable(folder, folder=True)
    scenario, runs = demo_scenario(), []
    say(f"{len(scenario.agents)} agents cross a town in {scenario.horizon} steps, past a jammer.")
    for planner in EFFORT:
        with progress_bar(f"Planning with {planner}") as progress:
            plan = demo_plan(scenario, planner, progress)
            runs.append(simulate(scenario, plan))
        if plan.interrupted:
            deliver(plan, f"{plan.objective:,} contacts planned", None, as_json=False)
    say_table(
        ["planner", "planned", "realized", "connected pairs", "seconds"],
        [[run.plan.method, *(run.summary[key] for key in _COLUMNS), round(run.plan.seconds, 1)] for run in runs],
    )
    say(f"No plan can make more than {min(run.plan.bound or 0 for run in runs):,} contacts.")
    save_run(runs[-1], folder)
    # The scenario is there to be edited, so a second demo must not undo that.
    if not (folder / "scenario.toml").exists():
        write_scenario(scenario, folder / "scenario.toml")
    say(f"Open {folder / 'replay.html'} to watch the last plan. Its scenario is {folder / 'scenario.toml'}.")
