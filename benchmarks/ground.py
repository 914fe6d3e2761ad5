"""Path losses over real ground: their speed, and what planning for it gains. Prints the tables of docs/ground.md."""

import math
import os
import re
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path
from solving import SHARED, main, print_table

import manetlab
from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.ground.paths import losses_between, profile_between

DATA = SHARED / "data" / "ground"
MHZ = 868
LORA = {"mhz": MHZ, "power_dbm": 14, "sensitivity_dbm": -123, "gain_dbi": 2, "excess_db": 25, "margin_db": 4}
ORDINO = [1.533044, 42.556122]
TOWNS = {
    "Monaco": {
        "map": {"file": DATA / "monaco.osm.gz", "within": [7.40, 43.72, 7.44, 43.755]},
        "ground": {"elevation": DATA / "monaco.asc", "buildings": True},
        "centre": [7.4246, 43.7384],
    },
    "Helsinki": {
        "map": {"file": DATA / "Helsinki.osm.pbf"},
        "ground": {"buildings": True, "building_height": 18},
        "centre": [24.944, 60.170],
    },
}
RADII = (25, 50, 100, 200)


def ordino(stride=150, heights=(1.5,), radio=LORA):
    """Agents who can reach every waypoint in the valleys of Ordino, one with each height of antenna."""
    return manetlab.Scenario(
        horizon=150 * 150 // stride,
        map={"file": DATA / "andorra.osm.pbf", "within": [1.49, 42.53, 1.58, 42.6], "stride": stride},
        ground={"elevation": DATA / "N42E001.hgt.zip"},
        radio=radio,
        agents=[{"id": f"a{k}", "source": ORDINO, "radio": {"height": height}} for k, height in enumerate(heights)],
    )


def itm_loss(profile):
    """The median loss beyond free space by Longley-Rice, in a temperate climate over average ground."""
    from itmlogic.preparatory_subroutines.qlrpfl import qlrpfl
    from itmlogic.preparatory_subroutines.qlrps import qlrps
    from itmlogic.statistics.avar import avar

    path = dict(zip(("wn", "gme", "ens", "zgnd"), qlrps(MHZ, 0, 301, 1, 15, 0.005)))
    path |= {"pfl": profile, "hg": [2, 2], "klimx": 5, "mdvarx": 11, "lvar": 5, "kwx": 0}
    loss, _ = avar(0, 0, 0, qlrpfl(path))
    return loss


def paths_a_second():
    """Paths of 100 points. We use every core, and sample the ground too; itmlogic uses one, and is handed profiles."""
    world = ordino().world
    ground = world.budget.ground
    rng = np.random.default_rng(0)
    low, high = np.reshape(world.space.box, (2, 2))
    length = 98.5 * ground.relief.cell
    starts = rng.uniform(low, high, (20_000_000, 2))
    angles = rng.uniform(0, 2 * np.pi, len(starts))
    ends = starts + length * np.column_stack([np.cos(angles), np.sin(angles)])
    on_the_map = np.flatnonzero(((ends > low) & (ends < high)).all(axis=1))[:1_000_000]
    ones, others = ground.antennas(starts[on_the_map], 2.0), ground.antennas(ends[on_the_map], 2.0)
    profiles = [profile_between(ground, one, other) for one, other in zip(ones[:3000], others)]
    lists = [[len(each.km) - 1, 1000 * float(each.km[1]), *each.ground.tolist()] for each in profiles]

    def rate(work, paths):
        work()
        return paths / np.median([_seconds(work) for _ in range(3)])

    ours = rate(lambda: losses_between(ground, MHZ, ones, others), len(ones))
    theirs = rate(lambda: [itm_loss(profile) for profile in lists], len(lists))
    print_table(["manetlab", "itmlogic", "Ratio"], [(f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.0f}")])


def _seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _peak_megabytes():
    """`ru_maxrss` would not do: a child process inherits its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _table_row(stride, heights, cache):
    os.environ["MANETLAB_CACHE_DIR"] = cache
    warnings.simplefilter("ignore", manetlab.InputNote)
    Problem(ordino(1500, heights).world).hearing  # noqa: B018 (loads the kernels)
    seconds = []
    for _ in range(2):
        problem = Problem(ordino(stride, heights).world)
        problem.lattices  # noqa: B018 (not part of the links)
        seconds.append(_seconds(lambda problem=problem: problem.hearing))
    sizes = f"{len(problem.graph.xy):,}", len(heights), f"{len(problem.hearing.units):,}"
    return *sizes, *(f"{each:.1f}" for each in seconds), f"{_peak_megabytes():,.0f}"


def tables():
    """Each case has a process of its own, for its peak memory, and an empty cache."""

    def row(stride, heights):
        with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(_table_row, stride, heights, cache).result()

    cases = [(85, (1.5,)), (85, (1.5, 3, 10)), (36, (1.5,)), (36, (1.5, 3))]
    print_table(["Waypoints", "Heights", "Sites", "First, s", "Again, s", "Peak MB"], (row(*case) for case in cases))


def walkers(town, seed):
    """Eight agents between random waypoints, with a quarter more time than the longest direct route takes."""
    on_foot = town["map"] | {"stride": 40, "oneway": False}
    scout = {"id": "scout", "source": town["centre"]}
    scenario = manetlab.Scenario(horizon=1, map=on_foot, ground=town["ground"], radio=LORA, agents=[scout])
    graph = scenario.world.space
    moves = csr_array((graph.lengths + 1, graph.moves.to, graph.moves.start), shape=(len(graph.xy),) * 2)
    _, parts = connected_components(moves)
    largest = np.flatnonzero(parts == np.bincount(parts).argmax())
    sources, destinations = np.random.default_rng(seed).choice(largest, (2, 8), replace=False)
    longest = shortest_path(moves, unweighted=True, indices=sources)[range(8), destinations].max()
    places = scenario.world.projection.to_source(graph.xy).tolist()
    agents = [
        {"id": f"a{k}", "source": places[source], "destination": places[destination]}
        for k, (source, destination) in enumerate(zip(sources, destinations))
    ]
    return scenario.replace(horizon=math.ceil(1.25 * longest) + 1, agents=agents)


def contacts_on_ground(scenario, iterations):
    """Those of shortest paths, of discs of the open range and of the best radius, and of a plan for the ground."""

    def realized(plan):
        return manetlab.simulate(scenario, plan).summary["contacts"]

    def for_discs(radius):
        return manetlab.plan(scenario.replace(ground=None, radio={"range": radius}), iterations=iterations)

    plan = manetlab.plan(scenario, iterations=iterations)
    assert realized(plan) == plan.objective
    hopeful = for_discs(scenario.world.budget.open_range)
    direct = manetlab.plan(scenario, "shortest-path")
    best_discs = max(realized(for_discs(radius)) for radius in RADII)
    return direct.objective, hopeful.objective, realized(hopeful), best_discs, plan.objective, plan.bound


def discs_on_ground(teams=3, iterations=20):
    def row(name):
        totals = np.sum([contacts_on_ground(walkers(TOWNS[name], seed), iterations) for seed in range(teams)], axis=0)
        direct, promised, hopeful, best_discs, planned, bound = totals
        losses = (f"{contacts:,} ({contacts / planned - 1:+.0%})" for contacts in (direct, hopeful, best_discs))
        return name, *losses, f"{planned:,}", f"{bound:,}", f"{promised:,}"

    header = ["Town", "Shortest paths", "Discs, open range", "Discs, best radius", "Ground", "Bound", "Discs' promise"]
    print_table(header, map(row, TOWNS))


if __name__ == "__main__":
    warnings.simplefilter("ignore", manetlab.InputNote)
    main(__doc__, paths_a_second, tables, discs_on_ground)
