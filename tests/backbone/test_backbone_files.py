import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from manetlab.analysis.plots.backbone import plot_backbone
from manetlab.planners.backbone.solve import METHODS, solve_backbone
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.generators.backbone import random_backbone_sites
from manetlab.scenarios.networks.read import as_network
from manetlab.scenarios.networks.viability import Inviable, read_inviable
from tests.mutations import mutations, survives

SAMPLES = Path(__file__).parents[1] / "samples"


def test_the_saved_constraints_open(tmp_path):
    expected = Inviable(no_relay=["0"], no_link=[["1", "2"]])
    assert read_inviable(SAMPLES / "inviable-v1.json") == expected
    (tmp_path / "i.toml").write_text("version = 1\nno_relay = [0]\nno_link = [[1, 2]]\n")
    assert read_inviable(tmp_path / "i.toml") == expected


@given(data=mutations((SAMPLES / "inviable-v1.json").read_bytes()))
def test_damaged_constraints_are_applied_or_refused(tmp_path, data):
    survives(lambda path: read_inviable(path).apply(as_network(nx.wheel_graph(5))), tmp_path / "i.json", data)


def test_the_generator_follows_its_three_parameters():
    network, barred = random_backbone_sites(1000, distance=0.15, line_of_sight=0.5, inviable=0.3)
    assert np.linalg.norm(np.diff(network.positions[network.edges], axis=1), axis=2).max() <= 0.15
    assert len(network.edges) / len(pairs_within(network.positions, 0.15)) == pytest.approx(0.5, abs=0.02)
    assert len(barred.no_relay) == pytest.approx(300, abs=45)
    with pytest.raises(InputError, match="fewer inviable nodes"):
        random_backbone_sites(5, inviable=1)


def test_the_picture_shows_the_relays_and_only_viable_links():
    wheel = nx.wheel_graph(7)
    ax = plot_backbone(wheel, solve_backbone(wheel, no_relay=["0"], no_link=[("0", "1")], iterations=1))
    links, _, relay_links = ax.collections
    assert len(links.get_segments()) == 11
    assert len(relay_links.get_segments()) == 3
    assert [text.get_text() for text in ax.get_legend().texts] == ["relay", "other node", "may not relay"]


def test_the_commands(cli, tmp_path):
    cli("generate", "backbone", "-o", "n.json", "--nodes", 40, "--line-of-sight", 0.8, "--inviable", 0.2)
    answer = cli.json("solve", "backbone", "n.json", "--inviable", "n.inviable.json", "--plot", "b.svg")
    network, barred = random_backbone_sites(40, line_of_sight=0.8, inviable=0.2)
    assert tuple(answer["nodes"]) == solve_backbone(network, no_relay=barred.no_relay).nodes
    assert answer.keys() >= json.loads((SAMPLES / "backbone-v1.json").read_text()).keys()
    assert "relays for 40 nodes" in (tmp_path / "b.svg").read_text()

    (tmp_path / "two.txt").write_text("a b\nc d\n")
    assert "2 components" in cli("solve", "backbone", "two.txt").stderr
    assert "'c', 'd'" in cli.error("solve", "backbone", "two.txt", "--no-relay", "c", "--no-relay", "d")

    shown = "".join(cli("solve", "backbone", "--help").stdout.split())
    assert all(method in shown for method in METHODS)
