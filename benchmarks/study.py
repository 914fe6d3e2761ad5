"""How `manetlab study` scales: its time with one worker and with two, and its memory with ten times the runs.

python benchmarks/study.py [WORKERSxRUNS ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

SIZES = ("1x60000", "2x60000", "2x10000", "2x100000")
VARIANTS = 4
STUDY = """version = 1
replications = {replications}
generator = {{ name = "unit-disk", seed = 0, nodes = 30, agents = 4, horizon = 5, reach = 30, range = 30 }}
[vary]
"planner.name" = ["shortest-path", "auto"]
"noise.delay" = [0.05, 0.15]
"""


def cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def peak_megabytes(study: psutil.Popen) -> dict[int, float]:
    """Watch the study until it ends, and return the peak memory of it and of each worker, by process id."""
    peaks: dict[int, float] = {}
    while study.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for process in (study, *study.children()):
                megabytes = process.memory_info().rss / 1e6
                peaks[process.pid] = max(peaks.get(process.pid, 0), megabytes)
        time.sleep(0.1)
    return peaks


def measure(workers: int, runs: int) -> str:
    """Time the whole command. Few cores used, for the workers that it had, mean that the machine was busy."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY.format(replications=runs // VARIANTS))
        command = [Path(sys.executable).with_name("manetlab"), "study", "study.toml", "-o", "out"]
        started = time.perf_counter()
        cpu_before = cpu_seconds()
        study = psutil.Popen([*command, "--workers", str(workers)], cwd=folder, stdout=subprocess.DEVNULL)
        peaks = peak_megabytes(study)
        if study.returncode:
            sys.exit("the study failed")

        seconds = time.perf_counter() - started
        cores = (cpu_seconds() - cpu_before) / seconds
        return f"{seconds:.1f} | {cores:.2f} | {peaks[study.pid]:.0f} | {sum(peaks.values()):.0f}"


def main() -> None:
    measure(1, 40)  # so that compiling is not counted
    print("| Workers | Runs | Seconds | Cores used | Peak MB, main process | Peak MB, all processes |")
    print("|--:|--:|--:|--:|--:|--:|")
    for size in sys.argv[1:] or SIZES:
        workers, runs = map(int, size.split("x"))
        print(f"| {workers} | {runs:,} | {measure(workers, runs)} |", flush=True)


if __name__ == "__main__":
    main()
