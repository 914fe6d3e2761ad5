"""`manetlab run`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.options import Iterations, Json, Objective, PlanFile, Planner, ScenarioFile, Seed, TimeLimit, app
from manetlab.terminal import deliver, progress_bar, say, say_json, say_table, unused_path, verdict

if TYPE_CHECKING:
    from manetlab.planners.routing.plan import Plan

ScheduleFile = Annotated[Path | None, typer.Option("--schedule", help="Saved TDMA slots, to run as they are.")]
Folder = Annotated[Path | None, typer.Option("--output", "-o", help="Write the run and its replay into this folder.")]


@app.command()
def run(
    scenario_file: ScenarioFile,
    plan_file: PlanFile = None,
    schedule_file: ScheduleFile = None,
    planner: Planner = None,
    objective: Objective = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Plan a scenario, or take a saved plan, and simulate it."""
    from manetlab.planners.routing.check import checked_routes
    from manetlab.planners.routing.plan import read_plan
    from manetlab.planners.routing.solve import plan as make_plan
    from manetlab.planners.tdma.schedule import read_schedule
    from manetlab.scenarios.core.errors import InputError, blaming
    from manetlab.scenarios.files import read_scenario
    from manetlab.scenarios.io.saving import require_writable
    from manetlab.sim.tdma import require_suitable

    if plan_file is not None and {planner, objective, time_limit, iterations} != {None}:
        raise InputError("--plan leaves nothing to plan; remove it, or the flags that are for planning")
    if folder is not None:
        require_writable(folder, folder=True)
    scenario = read_scenario(scenario_file)
    schedule = None if schedule_file is None else read_schedule(schedule_file)
    if schedule is not None:
        with blaming(schedule_file):
            require_suitable(schedule, scenario)
    if plan_file is not None:
        plan = read_plan(plan_file)
        with blaming(plan_file):
            checked_routes(scenario.world, plan)
    else:
        with blaming(scenario_file), progress_bar("Planning") as progress:
            plan = make_plan(
                scenario,
                planner,
                objective=objective,
                seed=seed,
                time_limit=time_limit,
                iterations=iterations,
                progress=progress,
            )
        if plan.interrupted:
            _keep_interrupted(plan, folder, as_json)
    from manetlab.sim.simulate import simulate  # Mesa takes a second to import, which bad input need not wait for

    try:
        with blaming(scenario_file), progress_bar("Simulating") as progress:
            result = simulate(scenario, plan, seed=seed, schedule=schedule, progress=progress)
    except KeyboardInterrupt:
        if plan_file is None:
            _keep_interrupted(replace(plan, interrupted=True), folder, as_json)
        raise
    if folder is not None:
        from manetlab.analysis.folder import save_run

        save_run(result, folder)
    if as_json:
        say_json(result.to_dict())
        return
    say_table(["measure", "value"], [(name.replace("_", " "), value) for name, value in result.summary.items()])
    if plan_file is None:
        say(f"Plan: {verdict(plan)}")
    say(f"Open {folder / 'replay.html'} to watch the run." if folder else "Add -o DIR to keep the run and its replay.")


def _keep_interrupted(plan: "Plan", folder: Path | None, as_json: bool) -> None:
    """Save the plan and exit. It goes beside a folder's own files, so that an earlier run there stays whole."""
    path = None if folder is None else unused_path(str(folder / "interrupted-plan"), ".json")
    deliver(plan, f"{plan.objective:,} contacts planned", path, as_json)
