"""Small random missions over rough ground with buildings."""

from dataclasses import replace

import networkx as nx
import numpy as np
import shapely

import manetlab
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.relief import Relief

SIDE = 2000
RADIO = {"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -120, "gain_dbi": 2, "excess_db": 6, "margin_db": 4}


def raster(heights):
    """Lay a square raster, north row first, on the square from (0, 0) to (SIDE, SIDE)."""
    cell = SIDE / (len(heights) - 1)
    return Relief.of(heights, lambda xy: np.column_stack([SIDE - xy[:, 1], xy[:, 0]]) / cell, (0, 0, SIDE, SIDE))


def rough_ground(rng, buildings=60):
    corners = rng.uniform(0, SIDE, (buildings, 2))
    blocks = [shapely.affinity.rotate(shapely.box(x, y, x + 120, y + 50), x) for x, y in corners]
    blocks[0] = shapely.box(900, 900, 1200, 1200).difference(shapely.box(950, 950, 1150, 1150))
    return Ground(raster(rng.normal(0, 3, (41, 41)).cumsum(0)), Buildings.of(blocks, rng.uniform(3, 30, buildings)))


def on_ground(scenario, ground):
    """Put the ground under a scenario, with no file to read it from."""
    vars(scenario)["world"] = replace(scenario.world, link_model=replace(scenario.world.budget, ground=ground))
    return scenario


def random_mission(seed, agents=4, horizon=7, blocks=4, channel="disk", **keys):
    """Agents on a grid of streets, some with radios or caps of their own, and up to two jammers."""
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(blocks, blocks), label_attribute="cell")
    places = {node: (100 + 555 * i, 130 + 540 * j) for node, (i, j) in grid.nodes(data="cell")}
    nx.set_node_attributes(grid, places, "pos")

    own_radios = [None, {"height": 12}, {"power_dbm": 27, "sensitivity_dbm": -110}, {"excess_db": 0, "gain_dbi": 5}]
    team = []
    for number in range(agents):
        agent = {"id": f"a{number}", "source": int(rng.integers(len(grid))), "radio": own_radios[rng.integers(4)]}
        team.append(agent | [{}, {}, {"budget": 600}, {"range": 1000}][rng.integers(4)])
    habits = [{}, {"height": 20, "start": 1}, {"duty": [2, 1]}]
    jammers = [
        {"position": rng.uniform(0, SIDE, 2).tolist(), "power_dbm": rng.uniform(-10, 10)} | habits[rng.integers(3)]
        for _ in range(seed % 3)
    ]
    keys = {"radio": RADIO | {"channel": channel}, "agents": team, "jammers": jammers} | keys
    return on_ground(manetlab.Scenario(horizon=horizon, map=grid, **keys), rough_ground(rng, buildings=8))
