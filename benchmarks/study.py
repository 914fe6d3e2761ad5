"""How `manetlab study` scales: its time with one worker and with two, and its memory with ten times the runs.

python benchmarks/study.py [WORKERSxRUNS ...]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

SIZES = ("1x40000", "2x40000", "2x10000", "2x100000")
VARIANTS = 4
STUDY = """version = 1
replications = {replications}
generator = {{ name = "unit-disk", seed = 0, nodes = 30, agents = 6, horizon = 12, reach = 30 }}
[vary]
"planner.name" = ["shortest-path", "auto"]
"noise.delay" = [0.05, 0.15]
"""


def measure(workers: int, runs: int) -> tuple[float, float, float]:
    """Return the seconds of the whole command, and the peak megabytes of its main process and of all together."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY.format(replications=runs // VARIANTS))
        command = [Path(sys.executable).with_name("manetlab"), "study", "study.toml", "-o", "out"]
        started, peaks = time.perf_counter(), {}
        study = psutil.Popen([*command, "--workers", str(workers)], cwd=folder, stdout=subprocess.DEVNULL)
        while study.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for process in (study, *study.children()):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss / 1e6)
            time.sleep(0.1)
        if study.returncode:
            sys.exit("the study failed")
        return time.perf_counter() - started, peaks[study.pid], sum(peaks.values())


def main() -> None:
    measure(1, 40)  # so that compiling is not counted
    print("| Workers | Runs | Seconds | Main process (MB) | All processes (MB) |\n|--:|--:|--:|--:|--:|")
    for size in sys.argv[1:] or SIZES:
        workers, runs = map(int, size.split("x"))
        seconds, alone, together = measure(workers, runs)
        print(f"| {workers} | {runs:,} | {seconds:.1f} | {alone:.0f} | {together:.0f} |", flush=True)


if __name__ == "__main__":
    main()
