"""`manetlab demo`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.analysis.outputs import require_outputs
from manetlab.commands.missions import deliver_interrupted
from manetlab.delivery import keeping
from manetlab.options import app
from manetlab.terminal import progress_bar, say, say_table

if TYPE_CHECKING:
    from manetlab import Run

Folder = Annotated[Path, typer.Option("--output", "-o", help="Write the run here.")]


@app.command()
def demo(folder: Folder = Path("manetlab-demo")) -> None:
    """Plan, simulate and replay a built-in mission."""
    from manetlab import simulate, write_scenario
    from manetlab.analysis.demo import ITERATIONS, demo_plan, demo_scenario
    from manetlab.analysis.folder import REPLAY, require_run_folder, save_run, saved_files

    require_run_folder(folder)
    require_outputs(saved_files(folder))
    scenario = demo_scenario()
    scenario_file = folder / "scenario.toml"
    say(f"{len(scenario.agents)} agents cross a town in {scenario.horizon} steps, past a jammer.")

    runs = []
    with ExitStack() as finished_plans:
        for planner in ITERATIONS:
            with progress_bar(f"Planning with {planner}") as progress:
                plan = demo_plan(scenario, planner, progress)
            if plan.interrupted:
                deliver_interrupted(plan)
            finished_plans.enter_context(keeping(plan, f"{planner} plan", folder))
            with progress_bar("Simulating") as progress:
                runs.append(simulate(scenario, plan, progress=progress))

        # The scenario is there to be edited, so a second demo must not undo that.
        if not scenario_file.exists():
            write_scenario(scenario, scenario_file)
        save_run(runs[-1], folder)

    _compare(runs)
    say(f"Open {folder / REPLAY} to watch the last plan. Its scenario is {scenario_file}.")


def _compare(runs: list["Run"]) -> None:
    rows = []
    for run in runs:
        counts = [run.summary[key] for key in ("planned_contacts", "contacts", "connected_pairs")]
        rows.append([run.plan.method, *counts, round(run.plan.seconds, 1)])
    say_table(["planner", "planned", "realized", "connected pairs", "seconds"], rows)

    tightest_bound = min(run.plan.bound or 0 for run in runs)
    say(f"No plan can make more than {tightest_bound:,} contacts.")
