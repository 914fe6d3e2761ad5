"""What power control and a backbone save, and what they do to delivery.

    python examples/save_energy.py [mote_locs.txt]

The file is the layout of the Intel Berkeley lab: rows of id, x and y. Without it, only a generated mission runs.
"""

import sys
from pathlib import Path

import numpy as np

import manetlab

LAB = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared/data/sites/mote_locs.txt"
VARIANTS = [("none", "flooding"), ("biconnected", "flooding"), ("none", "backbone"), ("biconnected", "backbone")]


def lab() -> manetlab.Scenario:
    motes = [{"id": int(name), "source": (x, y), "budget": 0} for name, x, y in np.loadtxt(LAB)]
    return manetlab.Scenario(horizon=100, map={"area": [0, 0, 42, 32]}, radio={"range": 12}, agents=motes)


def compare(title: str, scenario: manetlab.Scenario) -> None:
    """One agent broadcasts a packet every other step, and stops in time for the last to arrive."""
    plan = manetlab.plan(scenario, "shortest-path")
    flow = {"source": scenario.agents[0].id, "rate": 0.5, "stop": scenario.horizon - 20}
    for power_control, routing in VARIANTS:
        radio = scenario.radio.replace(power_control=power_control)
        variant = scenario.replace(radio=radio, traffic=[flow | {"routing": routing}])
        summary = manetlab.simulate(variant, plan).summary
        print(f"| {title} | {power_control} | {routing} | {summary['transmissions']:,}", end=" ")
        print(f"| {summary['energy']:,.0f} | {summary['delivery_ratio']:.3f} | {summary['latency_p50']:.1f} |")


print("| Network | Power control | Routing | Transmissions | Energy | Delivery ratio | Median latency (s) |")
print("|---|---|---|---:|---:|---:|---:|")
if LAB.exists() or len(sys.argv) > 1:
    compare("Intel lab", lab())
compare("40 moving agents", manetlab.open_area(agents=40, horizon=100, speed=1.5, range=35))
