"""Load our ns-2 export into ns-3, and compare its positions with the run's at every step.

python -m venv ns3-venv && ns3-venv/bin/pip install ns3
python benchmarks/ns3_positions.py --python ns3-venv/bin/python [RUN_FOLDER ...]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from manetlab.analysis.export.write import export_run
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.traces.label import Label
from manetlab.sim.results.run import Run, read_run
from manetlab.sim.simulate import simulate

TOLERANCE = 1e-5  # metres; ns-3 rounds times to nanoseconds

# Runs in ns-3's own interpreter, which need not have manetlab.
IN_NS3 = """
import sys
from ns import ns

movements, answer, agents, steps, step_seconds = sys.argv[1:]
nodes = ns.NodeContainer()
nodes.Create(int(agents))
ns.Ns2MobilityHelper(movements).Install()
models = [nodes.Get(node).GetObject[ns.MobilityModel]() for node in range(int(agents))]
with open(answer, "w") as file:
    for step in range(int(steps)):
        ns.Simulator.Stop(ns.Seconds(step * float(step_seconds)) - ns.Simulator.Now())
        ns.Simulator.Run()
        for model in models:
            position = model.GetPosition()
            print(position.x, position.y, file=file)
ns.Simulator.Destroy()
"""


def largest_error(run: Run, python: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        movements = Path(folder, "run.ns_movements")
        answer = Path(folder, "positions.txt")
        export_run(run, movements)
        sizes = map(str, (len(run.ids), run.horizon, run.step_seconds))
        subprocess.run([python, "-c", IN_NS3, movements, answer, *sizes], check=True)
        label = Label.find(movements.read_text())
        assert label is not None
        found = np.loadtxt(answer).reshape(run.positions.shape)
        return float(np.linalg.norm(found - label.shifted(run.positions), axis=2).max())


def model_run(model: str, step_seconds: float, **keys: object) -> Run:
    trace = {"model": model, "count": 30, "area": [-500, -500, 500, 500], "speed": [1, 20], **keys}
    return simulate(Scenario(horizon=200, step_seconds=step_seconds, trace=trace, radio={"range": 250}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--python", default=sys.executable, help="an interpreter that has the package ns3")
    parser.add_argument("folders", nargs="*", type=Path, help="saved runs to check as well")
    arguments = parser.parse_args()
    runs = {
        "random waypoint, 10 s a step": model_run("random-waypoint", 10, pause=[0, 60]),
        "Gauss-Markov, 0.1 s a step": model_run("gauss-markov", 0.1, turn_seconds=1),
    } | {folder.name: read_run(folder) for folder in arguments.folders}
    errors = {name: largest_error(run, arguments.python) for name, run in runs.items()}
    print("| Run | Agents | Steps | Largest difference (m) |\n|---|--:|--:|--:|")
    for name, run in runs.items():
        print(f"| {name} | {len(run.ids)} | {run.horizon} | {errors[name]:.1e} |")
    if not all(error <= TOLERANCE for error in errors.values()):
        sys.exit(f"ns-3 puts an agent more than {TOLERANCE} m from where the run had it")


if __name__ == "__main__":
    main()
