"""`manetlab plan` and `manetlab check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from manetlab.commands.missions import require_known_planner
from manetlab.delivery import Outputs
from manetlab.options import Json, Objective, PlanFile, Planner, ScenarioFile, app
from manetlab.scenarios.core.errors import blaming
from manetlab.solving import SearchOptions, planning_command
from manetlab.terminal import progress_bar, say, say_json, spaced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

StartFile = Annotated[Path | None, typer.Option("--start", help="A saved plan to improve on.")]


@planning_command
def plan(
    *,
    file: ScenarioFile,
    planner: Planner = None,
    objective: Objective = None,
    start_file: StartFile = None,
    search: SearchOptions,
    outputs: Outputs,
) -> None:
    """Find routes that keep the team in contact."""
    from manetlab import plan as make_plan
    from manetlab import read_plan, read_scenario
    from manetlab.analysis.inputs import scenario_inputs

    with progress_bar("Reading"):
        scenario = read_scenario(file)
    outputs.check(inputs=[*scenario_inputs(file, scenario), start_file])
    start = read_plan(start_file) if start_file else None

    with blaming(file):
        result = search.run("Planning", make_plan, scenario, planner, objective=objective, start=start)

    headline = f"{result.objective:,} contacts among {len(result.routes):,} agents"
    for name, value in result.measures.items():
        if name != "contacts":
            headline += f", {spaced(name)} {value:,}"

    def draw() -> "Axes":
        from manetlab.analysis.plots.plan import plot_plan

        return plot_plan(scenario, result)

    outputs.deliver(result, headline, draw)


@app.command()
def check(file: ScenarioFile, plan_file: PlanFile = None, as_json: Json = False) -> None:
    """Say what is wrong with a scenario or a plan, or that nothing is."""
    from manetlab import check as check_mission
    from manetlab import read_plan, read_scenario
    from manetlab.sim.preflight import require_runnable

    with progress_bar("Checking"):
        scenario = read_scenario(file)
        if plan_file is None:
            with blaming(file):
                counts = check_mission(scenario)
        else:
            # A sound plan shows that there is one, even where the search for a first route would give up.
            with blaming(file):
                require_known_planner(scenario)
            with blaming(plan_file):
                counts = check_mission(scenario, read_plan(plan_file))
        with blaming(file):
            require_runnable(scenario)

    if as_json:
        say_json(counts)
    else:
        findings = [f"{spaced(name)} {count:,}" for name, count in counts.items()]
        say(f"Nothing is wrong: {', '.join(findings)}")
