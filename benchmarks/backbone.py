"""Print the tables of docs/backbone.md."""

import json
import tempfile
from pathlib import Path
from statistics import mean

from solving import SHARED, main, print_table, run_command

from manetlab.planners.backbone.solve import METHODS, solve_backbone
from manetlab.scenarios.generators.backbone import random_backbone_sites
from manetlab.scenarios.networks.write import write_network

HEURISTICS = [method for method in METHODS if method != "exact"]
COLUMNS = [f"`{method}`" for method in HEURISTICS]


def published():
    def row(case):
        file = SHARED / "cases" / case["file"]
        return file.stem, case["best"], *(solve_backbone(file, method=method).objective for method in HEURISTICS)

    cases = map(json.loads, (SHARED / "cases/published.jsonl").read_text().splitlines())
    print_table(["Graph", "Best published", *COLUMNS], (row(case) for case in cases if case["suite"] == "backbone"))


def generated():
    def row(nodes, distance, sight, inviable):
        options = {"distance": distance, "line_of_sight": sight, "inviable": inviable}
        cases = [random_backbone_sites(nodes, **options, seed=seed) for seed in range(3)]
        yield from (nodes, distance, sight, inviable)
        for method in HEURISTICS:
            found = (solve_backbone(network, no_relay=barred.no_relay, method=method) for network, barred in cases)
            yield f"{mean(each.objective for each in found):.1f}"

    kinds = [(200, 0.2, 0.5, 0), (200, 0.2, 0.5, 0.3), (500, 0.2, 0.8, 0), (1000, 0.1, 0.5, 0), (1000, 0.1, 0.5, 0.3)]
    print_table(["Nodes", "Distance", "Line of sight", "Inviable", *COLUMNS], (row(*kind) for kind in kinds))


def scale():
    with tempfile.TemporaryDirectory() as folder:
        write_network(random_backbone_sites(10_000)[0], file := Path(folder, "network.json"))

        def row(flags):
            found, seconds, megabytes = run_command("solve", "backbone", file, *flags.split())
            return f"`{flags}`", f"{found['objective']:,}", f"{seconds:.1f}", f"{megabytes:.0f}"

        runs = [*(f"--method {method}" for method in HEURISTICS), "--time-limit 30"]
        print_table(["Flags", "Relays", "Seconds", "MB"], map(row, runs))


if __name__ == "__main__":
    main(__doc__, published, generated, scale)
