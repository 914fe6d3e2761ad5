"""The files that a scenario is read from, which no output may replace."""

from collections.abc import Iterator
from pathlib import Path

from manetlab.scenarios.ground.elevation.companions import companions
from manetlab.scenarios.spec.scenario import ScenarioKeys
from manetlab.scenarios.traces.bonnmotion import parameters_path


def scenario_inputs(file: Path, scenario: ScenarioKeys) -> Iterator[Path]:
    """Yield a scenario's own file, and every file that it names under any key."""
    yield file
    for path in _paths_in(scenario.model_dump(exclude_unset=True)):
        yield path
        parameters = parameters_path(path)  # a BonnMotion trace is read together with these
        if parameters is not None:
            yield parameters
    if scenario.ground is not None:
        for path in scenario.ground.elevation or ():
            yield from companions(path)


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict):
        yield from _paths_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for entry in value:
            yield from _paths_in(entry)
