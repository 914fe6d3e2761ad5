"""`manetlab dashboard`."""

from typing import Annotated

import typer

import manetlab
from manetlab.options import ScenarioFile, Seed, app
from manetlab.scenarios.core.errors import blaming
from manetlab.terminal import progress_bar, warn

Host = Annotated[str, typer.Option(help="The address to listen on. There is no login: share it with care.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any that is free.")]


@app.command()
def dashboard(scenario_file: ScenarioFile, host: Host = "127.0.0.1", port: Port = 8765, seed: Seed = 0) -> None:
    """Step through a scenario in the browser, changing its planner, range, noise and jammer."""
    from manetlab.analysis.dashboard.controls import Controls
    from manetlab.analysis.dashboard.serve import require_dashboard_extra, serve

    require_dashboard_extra()
    scenario = manetlab.read_scenario(scenario_file)
    with blaming(scenario_file), progress_bar("Planning") as progress:
        controls = Controls(scenario, seed, progress)
    serve(controls, scenario_file.stem, host, port, _announce)


def _announce(address: str) -> None:
    warn(f"Open {address} and stop with Ctrl-C.")
