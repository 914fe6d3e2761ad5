import networkx as nx
import numpy as np
import pytest

from manetlab.sim.simulate import simulate
from tests.sim.builders import line, standing, wandering


def test_energy_is_bursts_receptions_and_steps():
    run = simulate(*line(3, 4, energy={"send": 5, "receive": 2, "idle": 0.5}))
    assert run.energy.tolist() == [4 * 7.5, 4 * 9.5, 4 * 7.5]
    assert run.summary["energy"] == run.energy.sum()


def test_a_flat_battery_kills_the_radio_from_the_next_step():
    run = simulate(*line(2, 5, energy={"battery": 2.5}))
    assert run.steps["contacts"].tolist() == [1, 1, 1, 0, 0]
    assert run.summary["dead_agents"] == 2


def test_a_burst_costs_its_range_to_the_exponent():
    run = simulate(*standing([(0, 0), (5, 0)], 1, radio={"power_control": "biconnected", "exponent": 3}))
    assert run.energy == pytest.approx([0.125, 0.125])


def test_power_control_saves_energy_and_keeps_every_block():
    full = simulate(*wandering(3, radio={"range": 20}, noise={"failure": 0.02}))
    low = simulate(*wandering(3, radio={"range": 20, "power_control": "biconnected"}, noise={"failure": 0.02}))

    def blocks(run, step):
        return sorted(map(sorted, nx.biconnected_components(nx.Graph(run.links(step).tolist()))))

    assert all(blocks(low, step) == blocks(full, step) for step in range(full.horizon))
    assert np.all(low.ranges <= 20)
    assert low.summary["energy"] < 0.6 * full.summary["energy"]
