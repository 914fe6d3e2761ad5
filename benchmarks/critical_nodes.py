"""Print the tables of docs/critical-nodes.md. The races need `pip install cndetector`."""

import json
import math
from statistics import mean

from solving import SHARED, main, print_table

from manetlab.planners.critical.check import check_critical_nodes
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.critical.solve import solve_critical_nodes
from manetlab.scenarios.networks.read import read_network

# The dissertation's Tables 3-1 and 3-3: its best value, and the seconds that CPLEX took to prove it.
PUBLISHED = {
    "remove": {20: (20, 13), 15: (61, 278), 10: (169, 3337), 9: (214, 2792), 8: (282, 15112), 7: (327, 10792)},
    "max_component": {3: (21, 189), 4: (17, 886), 5: (15, 30051), 8: (13, "-"), 10: (11, "-")},
}


def _krebs_table(header, measure):
    network = read_network(SHARED / "data/graphs/critical/krebs.csv")
    rows = (
        (f"`--{form.replace('_', '-')} {limit}`", *measure(network, {form: limit}, *published))
        for form in PUBLISHED
        for limit, published in PUBLISHED[form].items()
    )
    print_table(["Request", *header], rows)


def krebs():
    methods = ("auto", "independent-set", "genetic")

    def measure(network, limit, best, _):
        return best, *(solve_critical_nodes(network, **limit, method=method).objective for method in methods)

    _krebs_table(["Dissertation", *(f"`{method}`" for method in methods)], measure)


def proofs():
    def measure(network, limit, _, cplex_seconds):
        result = solve_critical_nodes(network, **limit, method="exact", time_limit=20)
        return result.objective, result.bound, f"{result.seconds:.1f}", cplex_seconds

    _krebs_table(["`exact`", "Bound", "Seconds", "Dissertation's CPLEX, s"], measure)


def _cndetector(network, remove, seconds):
    import cndetector

    model = cndetector.Model()
    for i, j in network.edges.tolist():
        model.add_edge(i, j)
    found = model.solve(budget=remove, stopping_criterion=cndetector.MaxRuntime(seconds), seed=1, display=False)
    sizes = check_critical_nodes(CriticalNodeProblem(network, remove), [network.ids[i] for i in found.best_solution])
    return sum(math.comb(size, 2) for size in sizes)


def _race(is_wanted):
    scores = []

    def row(case):
        path, remove, seconds = SHARED / "cases" / case["file"], case["options"]["remove"], case["seconds"]
        network = read_network(path)
        ours = solve_critical_nodes(network, remove=remove, time_limit=seconds, seed=1).objective
        theirs = _cndetector(network, remove, seconds)
        scores.append((case["best"] / ours, case["best"] / theirs))
        return path.stem, len(network), remove, seconds, case["best"], ours, theirs

    cases = map(json.loads, (SHARED / "cases/published.jsonl").read_text().splitlines())
    cases = [case for case in cases if "remove" in case.get("options", {}) and is_wanted(case)]
    print_table(["Graph", "Nodes", "Removed", "Seconds", "Best published", "`auto`", "cndetector"], map(row, cases))
    ours, theirs = map(mean, zip(*scores))
    print(f"Mean of best published / found over {len(scores)} cases: auto {ours:.5f}, cndetector {theirs:.5f}\n")


def race_short():
    _race(lambda case: case["seconds"] < 60)


def race_small_world():
    _race(lambda case: "WS250" in case["file"])


def race_power_grid():
    _race(lambda case: "powergrid" in case["file"])


if __name__ == "__main__":
    main(__doc__, krebs, proofs, race_short, race_small_world, race_power_grid)
