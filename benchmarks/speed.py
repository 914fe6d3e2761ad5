"""How fast the simulator steps, and how its time and memory grow. Prints the tables of docs/simulator.md."""

import math
import multiprocessing
import resource
import time

import numpy as np
from baseline import Baseline

from manetlab.planners.routing.plan import Plan, Routes
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.mission import Mission
from manetlab.sim.simulate import simulate

SIZES = [(10_000, 100), (100_000, 100), (10_000, 1_000)]
MODES = ["given", "fixed", "planned", "adaptive", "aloha"]


def crowd(agents: int, steps: int) -> tuple[Scenario, Plan, Schedule]:
    """Random walkers with about 12 neighbours each, three jammers, and a careless schedule of 24 slots."""
    rng, side = np.random.default_rng(1), 16 * math.sqrt(agents)
    tracks = rng.uniform(-3, 3, (agents, steps, 2))
    tracks[:, 0] = rng.uniform(0, side, (agents, 2))
    tracks.cumsum(1, out=tracks).clip(0, side, out=tracks)
    ids = np.array([f"u{number}" for number in range(agents)], object)
    scenario = Scenario(
        horizon=steps,
        map={"area": [0, 0, side, side]},
        radio={"range": 32, "jam_threshold": 0.001},
        agents=[
            {"id": name, "source": track[0], "destination": track[-1], "speed": 5} for name, track in zip(ids, tracks)
        ],
        jammers=[{"position": rng.uniform(0, side, 2).tolist(), "power": 1 + k, "start": 3 * k} for k in range(3)],
    )
    held = rng.integers(0, 24, (agents, 2))
    schedule = Schedule(slots=tuple(tuple(ids[(held == slot).any(1)]) for slot in range(24)))
    return scenario, Plan(routes=Routes(ids, tracks)), schedule


def against_the_plain_model() -> None:
    scenario, plan, schedule = crowd(2000, 200)
    plain = Baseline(scenario.model_dump(exclude_none=True), dict(plan.routes), schedule.slots)
    started = time.perf_counter()
    for _ in range(scenario.horizon):
        plain.step()
    seconds = time.perf_counter() - started
    summary = simulate(scenario, plan, schedule=schedule).summary
    assert all(summary[key] == count for key, count in plain.totals.items())
    print(f"2,000 agents, 200 steps: {summary['seconds']:.3f} s, against {seconds:.1f} s", end=" ")
    print(f"for plain Mesa and NetworkX: {seconds / summary['seconds']:.0f} times as fast, with the same counts\n")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def run(agents: int, steps: int, mode: str) -> tuple[float, float]:
    """Return the processor seconds of stepping, and of that with setting up. One thread does it all."""
    scenario, plan, schedule = crowd(agents, steps)
    if mode != "given":
        scenario = scenario.replace(tdma={"mode": mode, "period": 10})
    started = time.process_time()
    mission = Mission(scenario, plan, schedule=schedule if mode == "given" else None)
    ready = time.process_time()
    mission.run_model()
    mission.result()
    return time.process_time() - ready, time.process_time() - started


def row(agents: int, steps: int, mode: str) -> str:
    run(50, 5, mode)  # loads the kernels
    before = peak_megabytes()
    stepping, whole = run(agents, steps, mode)
    peak = peak_megabytes()
    return f"| {agents:,} | {steps:,} | {mode} | {stepping:.2f} | {whole:.2f} | {peak:,.0f} | {peak - before:,.0f} |"


def main() -> None:
    print("| Agents | Steps | Slots | Stepping (s) | With set-up (s) | Peak (MB) | Above idle (MB) |")
    print("|---:|---:|---|---:|---:|---:|---:|")
    cases = [(*size, mode) for mode in MODES for size in (SIZES if mode in ("given", "planned") else SIZES[1:2])]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # a fresh peak for each
        for case in cases:
            print(pool.apply(row, case), flush=True)
    print()
    against_the_plain_model()


if __name__ == "__main__":
    main()
