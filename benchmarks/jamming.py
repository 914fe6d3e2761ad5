"""Print the tables of docs/jamming.md."""

import json

from solving import SHARED, main, print_table

from manetlab.planners.jamming.area.solve import solve_jam_area
from manetlab.planners.jamming.nodes.solve import solve_jam_nodes
from manetlab.scenarios.networks.read import read_network

# The dissertation's Table 5-2, by side and level: the counts of its optimal grid and of its local search.
PUBLISHED = {
    10: {0.5: (16, 9), 1: (25, 14), 2: (36, 24)},
    15: {0.5: (25, 15), 1: (36, 28), 2: (64, 44)},
    20: {0.5: (36, 24), 1: (49, 42), 2: (100, 69)},
    40: {0.5: (100, 71), 1: (196, 120), 2: (400, 214)},
}


def squares():
    def row(side, level):
        grid, optimal_grid, local_search, auto = (
            solve_jam_area(side, level=level, method=method)
            for method in ("grid", "optimal-grid", "local-search", "auto")
        )
        their_grid, their_search = PUBLISHED[side][level]
        counts = (grid.objective, optimal_grid.objective, their_grid, local_search.objective, their_search)
        return side, level, *counts, auto.objective, auto.bound

    header = [
        "Side",
        "Level",
        "`grid`",
        "`optimal-grid`",
        "Table 5-2",
        "`local-search`",
        "Table 5-2",
        "`auto`",
        "Bound",
    ]
    print_table(header, (row(side, level) for side in PUBLISHED for level in PUBLISHED[side]))


def sites():
    folder = SHARED / "cases"

    def row(case):
        options = {key.replace("-", "_"): value for key, value in case["options"].items()}
        network = read_network(folder / case["file"], range=options.pop("range", 18))
        sites_file = options.pop("sites")
        result = solve_jam_nodes(network, sites=folder / sites_file, **options, time_limit=case["seconds"], seed=1)
        site_count = "".join(filter(str.isdigit, sites_file))
        flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
        return site_count, f"`{flags}`", result.objective, result.bound, f"{result.seconds:.1f}"

    cases = []
    for suite in ("jam-nodes", "jam-index"):
        cases += map(json.loads, (folder / f"{suite}.jsonl").read_text().splitlines())
    print_table(["Sites", "Request", "Jammers", "Bound", "Seconds"], map(row, cases))


if __name__ == "__main__":
    main(__doc__, squares, sites)
