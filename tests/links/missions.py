"""Small random missions of every kind that the link model has to serve."""

import networkx as nx
import numpy as np

import manetlab

SIDE = 40


def random_mission(seed, on_graph, channel, agents=4, horizon=7, blocks=4):
    """Places and ranges are multiples of 10, so that many pairs are exactly at their range."""
    rng = np.random.default_rng(seed)
    exponent = float(rng.choice([1, 2, 3, 4, rng.uniform(1, 8)]))
    falls_off = exponent if channel == "sinr" else 2
    threshold = rng.uniform(5, 14) ** -falls_off
    radio = {"range": 20, "channel": channel, "exponent": exponent, "jam_threshold": threshold}
    if rng.random() < 0.5:
        radio["noise"] = threshold * rng.uniform(0.3, 3)

    def place():
        return (10 * rng.integers(0, blocks, 2)).tolist()

    team = [{"id": f"a{number}", "source": place()} for number in range(agents)]
    for agent in team:
        if horizon > 2 * (blocks - 1) and rng.random() < 0.6:
            agent["destination"] = place()
        if rng.random() < 0.5:
            agent["range"] = float(rng.choice([10, 30, rng.uniform(8, 35)]))
        if not on_graph:
            agent["speed"] = 10
    jammers = [_jammer(rng, horizon, 10 * (blocks - 1)) for _ in range(rng.integers(0, 4))]
    space = _grid(blocks) if on_graph else {"area": [0, 0, SIDE, SIDE]}
    return manetlab.Scenario(horizon=horizon, map=space, radio=radio, agents=team, jammers=jammers)


def _grid(blocks):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(blocks, blocks), label_attribute="cell")
    nx.set_node_attributes(grid, {node: (10 * i, 10 * j) for node, (i, j) in grid.nodes(data="cell")}, "pos")
    return grid


def _jammer(rng, horizon, side):
    jammer = {"position": rng.uniform(0, side, 2).tolist(), "power": rng.uniform(0.2, 2)}
    habits = [
        {},
        {"start": int(rng.integers(horizon))},
        {"duty": [2, 1]},
        {"patrol": [rng.uniform(0, side, 2).tolist()], "speed": 6},
    ]
    return jammer | habits[rng.integers(len(habits))]
