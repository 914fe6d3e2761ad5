from pathlib import Path
from typing import Annotated

import typer

from manetlab.options import Iterations, Json, Objective, Output, PlanFile, Planner, ScenarioFile, Seed, TimeLimit, app
from manetlab.terminal import check_outputs, deliver, progress_bar, say, say_json


@app.command()
def plan(
    file: ScenarioFile,
    planner: Planner = None,
    objective: Objective = None,
    start: Annotated[Path | None, typer.Option(help="A saved plan to improve on.")] = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Find routes that keep the team in contact.

    Planners: auto, lns, robust and shortest-path anywhere; exact, one-pass, grasp-paths, grasp and grasp-pr on graphs;
    c-grasp in areas.
    """
    from manetlab.planners.routing import solve
    from manetlab.planners.routing.plan import read_plan
    from manetlab.scenarios.core.errors import blaming
    from manetlab.scenarios.files import read_scenario

    check_outputs(output, sparing=[file])
    with progress_bar("Planning") as progress:
        scenario, first = read_scenario(file), read_plan(start) if start else None
        with blaming(file):
            found = solve.plan(
                scenario,
                planner,
                objective=objective,
                seed=seed,
                time_limit=time_limit,
                iterations=iterations,
                start=first,
                progress=progress,
            )
    others = "".join(f", {name.replace('_', ' ')} {n:,}" for name, n in found.measures.items() if name != "contacts")
    deliver(found, f"{found.objective:,} contacts among {len(found.routes):,} agents{others}", output, as_json)


@app.command()
def check(file: ScenarioFile, plan_file: PlanFile = None, as_json: Json = False) -> None:
    """Say what is wrong with a scenario or a plan, or that nothing is."""
    from manetlab.planners.routing.plan import read_plan
    from manetlab.planners.routing.solve import check as check_mission
    from manetlab.scenarios.core.errors import blaming
    from manetlab.scenarios.files import read_scenario

    with progress_bar("Checking"):
        scenario = read_scenario(file)
        with blaming(file):
            findings = check_mission(scenario)
        if plan_file is not None:
            with blaming(plan_file):
                findings = check_mission(scenario, read_plan(plan_file))
    if as_json:
        say_json(findings)
    else:
        say("Nothing is wrong: " + ", ".join(f"{name.replace('_', ' ')} {n:,}" for name, n in findings.items()))
