"""How fast the simulator steps, and how its time and memory grow. Prints the tables of docs/simulator.md."""

import multiprocessing
import resource
import time

from baseline import Baseline
from crowd import crowd

from manetlab.sim.mission import Mission
from manetlab.sim.simulate import simulate

CASES = [  # agents, steps, and where the slots come from
    (10_000, 100, "given"),
    (100_000, 100, "given"),
    (10_000, 1_000, "given"),
    (100_000, 100, "fixed"),
    (10_000, 100, "planned"),
    (100_000, 100, "planned"),
    (10_000, 1_000, "planned"),
    (100_000, 100, "adaptive"),
    (100_000, 100, "aloha"),
]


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
    finished = time.process_time()
    return finished - ready, finished - started


def row(agents: int, steps: int, mode: str) -> str:
    run(50, 5, mode)  # loads the kernels
    before = peak_megabytes()
    stepping, whole = run(agents, steps, mode)
    peak = peak_megabytes()
    return f"| {agents:,} | {steps:,} | {mode} | {stepping:.2f} | {whole:.2f} | {peak:,.0f} | {peak - before:,.0f} |"


def main() -> None:
    print("| Agents | Steps | Slots | Stepping (s) | With set-up (s) | Peak (MB) | Above idle (MB) |")
    print("|---:|---:|---|---:|---:|---:|---:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # a fresh peak for each
        for case in CASES:
            print(pool.apply(row, case), flush=True)
    print()
    against_the_plain_model()


if __name__ == "__main__":
    main()
