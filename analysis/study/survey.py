"""Check every variant before any run starts, and find out which share a plan and which files they read."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from manetlab.analysis.study.design import Design
from manetlab.planners.routing.solve import check
from manetlab.scenarios.core.errors import blaming
from manetlab.scenarios.files import scenario_from, with_paths
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.mobility.background import background_tracks
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.radio import Radio


class Survey(NamedTuple):
    leaders: list[int | None]  # for each variant, the first with the same planning problem; None for a trace
    files: set[str]
    timed: bool  # whether any plan has a time limit


def survey(design: Design, root: Path) -> Survey:
    leaders: list[int | None] = []
    first_with: dict[bytes, int] = {}
    files: set[str] = set()
    timed = False

    def note(file: str) -> str:
        files.add(file)
        return file

    for variant in range(len(design.grid)):
        with blaming(design.grid.describe(variant) or None):
            scenario = scenario_from(with_paths(design.document(variant, 0), note), root)
            # Two generators that agree on one instance may differ on the next.
            problem = json.dumps([_planning_problem(scenario), design.generator(variant)])
            leader = first_with.setdefault(hashlib.sha256(problem.encode()).digest(), variant)
            background_tracks(scenario, 0)  # which also builds the world
            if leader == variant:
                check(scenario)
        leaders.append(leader if scenario.trace is None else None)
        timed |= scenario.trace is None and scenario.planner.time_limit is not None
    return Survey(leaders, files, timed)


def _planning_problem(scenario: Scenario) -> Document:
    """All that a plan depends on. A key of the radio counts unless it is known not to, so a new one is never missed."""
    foreseen = {number for number, jammer in enumerate(scenario.jammers) if jammer.foreseen}
    robust = scenario.planner.name == "robust"
    unused = {"capture_db", "power_control", "queue"}
    if not foreseen:
        unused |= {"jam_threshold", "channel", "noise"}
    if not foreseen or scenario.radio.channel == "disk":
        unused |= {"noise"} if robust else {"noise", "exponent"}
    keys: dict = dict.fromkeys(("horizon", "map", "agents", "no_go", "planner"), True)
    keys |= {"jammers": foreseen, "radio": Radio.model_fields.keys() - unused}
    if robust:
        keys["noise"] = True
    return scenario.model_dump(mode="json", include=keys)
