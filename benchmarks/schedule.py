"""Print the tables of docs/schedule.md."""

import tempfile
from pathlib import Path
from statistics import mean

from solving import SHARED, main, print_table, run_command

from manetlab.planners.tdma.solve import METHODS, solve_schedule
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.write import write_network

# Bursts and slots on 15 and 30 stations, from Table 7-1 of the dissertation.
PUBLISHED = {
    "exact": ("20, 8", "36, 10"),
    "combinatorial": ("20, 8", "36, 10"),
    "grasp": ("20, 8", "36, 10"),
    "hnn-ga": ("20, 8", "35, 10"),
    "mfa": ("18, 8", "39, 12"),
    "svc": ("18, 8", "37, 11"),
}


def wang_ansari():
    def row(method):
        yield f"`{method}`"
        for stations, published in zip((15, 30), PUBLISHED.get(method, ("", ""))):
            found = solve_schedule(SHARED / f"data/graphs/schedule/wang-ansari-{stations}.edges", method=method)
            yield from (f"{found.objective}, {found.frame}", published, f"{found.average_delay:.2f}")

    header = ["Method", "15 stations", "Dissertation", "Delay", "30 stations", "Dissertation", "Delay"]
    print_table(header, map(row, METHODS))


def unit_disks():
    networks = [random_network(100, range=reach, seed=seed) for reach in (15, 20, 25) for seed in range(3)]

    def row(method):
        found = [solve_schedule(network, method=method, time_limit=1) for network in networks]
        shortest = sum(each.frame == each.frame_bound for each in found)
        frame = mean(each.frame for each in found)
        bursts = mean(each.objective for each in found)
        utilisation = mean(each.utilisation for each in found)
        return f"`{method}`", f"{frame:.2f}", shortest, f"{bursts:.1f}", f"{utilisation:.2%}"

    header = ["Method", "Slots", "Frames at the bound", "Bursts", "Utilisation"]
    print_table(header, (row(method) for method in METHODS if method != "exact"))


def scale():
    def row(stations, method):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "network.json")
            write_network(random_network(stations), file)
            found, seconds, megabytes = run_command("solve", "schedule", file, "--method", method)
        frame = f"{found['frame']} ({found['frame_bound']})"
        return f"{stations:,}", f"`{method}`", frame, f"{found['objective']:,}", f"{seconds:.1f}", f"{megabytes:.0f}"

    runs = [(10_000, "auto"), (10_000, "svc")]
    print_table(["Stations", "Method", "Slots (bound)", "Bursts", "Seconds", "MB"], (row(*run) for run in runs))


if __name__ == "__main__":
    main(__doc__, wang_ansari, unit_disks, scale)
