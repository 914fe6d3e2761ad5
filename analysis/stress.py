"""A stress test: run a plan, attack it where it hurts most, and plan again against that attack."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from manetlab.analysis.folder import save_run
from manetlab.analysis.replay.replay import Replay
from manetlab.planners.attack.attack import Attack
from manetlab.planners.attack.solve import Threat, solve_attack
from manetlab.planners.routing.plan import Plan, Routes
from manetlab.planners.routing.solve import RESUMING
from manetlab.planners.routing.solve import plan as make_plan
from manetlab.planners.search.control import Listener
from manetlab.planners.search.result import Result
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.io.saving import require_writable, write_json, write_text, writing_into
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.scenario import Scenario, narrowed
from manetlab.sim.mission import Mission
from manetlab.sim.results.run import Run

Found = TypeVar("Found", bound=Result)

STAGES = ("intact", "attacked", "replanned")


@dataclass(frozen=True, kw_only=True)
class Stress:
    """Three runs with the same luck: the plan alone, the plan under the attack, and a plan that knows of it."""

    attack: Attack
    intact: Run
    attacked: Run
    replanned: Run
    interrupted: bool = False

    @property
    def runs(self) -> dict[str, Run]:
        return {stage: getattr(self, stage) for stage in STAGES}

    def to_dict(self) -> Document:
        """Return the attack, with the contacts of each run and then its other figures."""
        contacts = {f"{stage}_contacts": run.summary["contacts"] for stage, run in self.runs.items()}
        runs = {stage: run.to_dict() for stage, run in self.runs.items()}
        return self.attack.to_dict() | contacts | {"interrupted": self.interrupted, "runs": runs}

    def save(self, folder: FilePath) -> None:
        """Write a run folder for each stage, stress.json, and replay.html, which compares the last two runs."""
        with writing_into(folder) as draft:
            write_json(draft / "stress.json", self.to_dict())
            both = Replay({"attacked": self.attacked, "replanned": self.replanned})
            write_text(draft / "replay.html", both.html)
            with ExitStack() as drafts:  # all are written before any moves into place
                for stage, run in self.runs.items():
                    save_run(run, drafts.enter_context(writing_into(Path(folder, stage))))


def require_stress_folder(folder: FilePath) -> None:
    """Refuse a folder that `Stress.save` could not write, before the searches."""
    require_writable(folder, folder=True)
    for stage in STAGES:
        require_writable(Path(folder, stage), folder=True)


def stress(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    remove: int | None = None,
    jammers: int | None = None,
    power: float | None = None,
    planner: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> Stress:
    """Find the `remove` agents whose loss, or the places for `jammers` that, cost a plan the most contacts.

    The limits apply to each search in turn. Ctrl-C cuts the present search short, and the later ones to one iteration.
    """
    threat = Threat(remove=remove, jammers=jammers, power=power)
    threat.require_possible(scenario)
    interrupted = False

    def searched(search: Callable[..., Found], *problem: object, **options: object) -> Found:
        nonlocal interrupted
        limits = {"iterations": 1} if interrupted else {"time_limit": time_limit, "iterations": iterations}
        found = search(*problem, **options, **limits, seed=seed, progress=progress)
        interrupted |= found.interrupted
        return found

    def plan_again(against: Scenario, start: Plan) -> Plan:
        resumes = (planner or scenario.planner.name) in RESUMING
        return searched(make_plan, against, planner, start=start if resumes else None)

    plan = searched(make_plan, scenario, planner) if plan is None else plan
    attack = searched(solve_attack, scenario, plan, threat)
    surprised, forewarned = (_with_jammers(scenario, attack, known) for known in (False, True))
    new_plan = _for_survivors(scenario, plan, attack, plan_again) if attack.agents else plan_again(forewarned, plan)
    return Stress(
        attack=attack,
        intact=_simulate_without((), scenario, plan, seed),
        attacked=_simulate_without(attack.agents, surprised, plan, seed),
        replanned=_simulate_without(attack.agents, forewarned, new_plan, seed),
        interrupted=interrupted,
    )


def _with_jammers(scenario: Scenario, attack: Attack, known: bool) -> Scenario:
    added = [jammer | {"known": known} for jammer in attack.jammers]
    return scenario.replace(jammers=[*scenario.jammers, *added]) if added else scenario


def _for_survivors(
    scenario: Scenario, plan: Plan, attack: Attack, plan_again: Callable[[Scenario, Plan], Plan]
) -> Plan:
    """Plan for the others alone. The lost agents keep their routes, along which they go with dead radios."""
    world = scenario.world
    if world.given is not None:
        return plan
    kept = np.flatnonzero([name not in attack.agents for name in world.team.ids])
    survivors = narrowed(scenario, kept)
    routes = plan.routes.array(world).copy()
    better = plan_again(survivors, Plan(routes=Routes.of(survivors.world, routes[kept])))
    routes[kept] = better.routes.array(survivors.world)
    contacts = world.foreseen_contacts(routes)
    return replace(better, routes=Routes.of(world, routes), objective=contacts, bound=None, optimal=False, measures={})


def _simulate_without(lost: tuple[str, ...], scenario: Scenario, plan: Plan, seed: int) -> Run:
    mission = Mission(scenario, plan, seed=seed)
    for name in lost:
        mission.members[mission.ids.index(name)].remove()
    mission.run_model()
    return mission.result()
