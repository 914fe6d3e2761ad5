import json
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.networks.read import FORMATS, as_network, read_network, read_positions
from tests.mutations import mutations, survives

KITE = nx.Graph([("1", "2"), ("1", "3"), ("2", "3"), ("2", "4"), ("3", "4"), ("4", "5"), ("1", "4")])
LINKS = "".join(f"{a} {b}\n" for a, b in KITE.edges)
NETJSON = {"type": "NetworkGraph", "nodes": [{"id": node} for node in KITE]}
NETJSON["links"] = [{"source": a, "target": b, "cost": 1} for a, b in KITE.edges]
KITE_FILES = {
    "edges": LINKS,
    "commas": LINKS.replace(" ", ","),
    "header": "Links of the kite\n\nWeight;Target;Source\n" + "".join(f"0,5;{b};{a}\n" for a, b in KITE.edges),
    "unknown header": "alpha,beta\n" + LINKS.replace(" ", ","),
    "comments": "# FromNodeId\tToNodeId\n" + LINKS.replace(" ", "\t"),
    "weights": LINKS.replace("\n", " 2.5\n"),
    "networkx": LINKS.replace("\n", " {'weight': 2, 'kind': 'radio'}\n"),
    "counts": "5 7\n" + LINKS,
    "one count": "5\n" + LINKS,
    "adjacency": "5 \n" + "".join(f"{node}: {' '.join(KITE[node])} \n" for node in KITE),
    "bare adjacency": "\n".join(nx.generate_adjlist(KITE)),
    "matrix": "\n".join(",".join(map(str, row)) for row in nx.to_numpy_array(KITE, sorted(KITE), int)),
    "dimacs": "c a kite\np edge 5 7\n" + "".join(f"e {a} {b}\n" for a, b in KITE.edges),
    "graphml": "\n".join(nx.generate_graphml(KITE)),
    "netjson": json.dumps(NETJSON),
}
PLACES = "id,x,y,cost\na,0,0,2\nb,3,4,1.5\nc,9,12,1\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "réseau 1.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def links_of(network):
    return sorted(sorted((network.ids[i], network.ids[j])) for i, j in network.edges)


@pytest.mark.parametrize("text", KITE_FILES.values(), ids=KITE_FILES)
def test_every_format_gives_the_same_network(saved, text):
    for path in (saved(text), saved(text.replace("\n", "\r\n"), "utf-16")):
        assert nx.utils.graphs_equal(read_network(path).to_networkx(), KITE)


@pytest.mark.parametrize(
    ("text", "ids", "links"),
    [
        ("10 700\n700 02\n", ("02", "10", "700"), 2),
        ("u v\nv x\nx y\n", ("u", "v", "x", "y"), 3),
        ("a b\nx y\ny z\n", ("a", "b", "x", "y", "z"), 3),
        ("base,relay\nrelay,1\n1,2\n2,3\n", ("1", "2", "3", "base", "relay"), 4),
        ("Zoë A,José B\nJosé B,Åsa\n", ("José B", "Zoë A", "Åsa"), 2),
        ("aa:01 aa:02\naa:02 aa:03\n", ("aa:01", "aa:02", "aa:03"), 2),
        ("1 2\n2 1\n3 3\n9\n", ("1", "2", "3", "9"), 1),
        ("5 2\n1 2\n2 3\n", ("1", "2", "3", "4", "5"), 2),
        ("p edge 3 1\ne 1 2\n", ("1", "2", "3"), 1),
    ],
)
def test_ids_stay_as_spelt_and_lone_nodes_stay(saved, text, ids, links):
    network = read_network(saved(text, "cp1252"), format="counted-edges" if text.startswith("5 2") else None)
    assert (network.ids, len(network.edges)) == (ids, links)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3 2\n1 2\n1 3\n", {}, "--format edges or counted-edges"),
        ("5 9\n" + LINKS, {}, "--format edges or counted-edges"),
        ("5 9\n" + LINKS, {"format": "counted-edges"}, "declares 9 links, but 7 follow"),
        ("Export 2024\n" + LINKS, {}, "may be a title or a link"),
        ("1 20 30\n2 25 35\n", {}, "links or positions"),
        (LINKS, {"range": 5}, "links or positions"),
        ("70 3 1\n10 4 1\n40 5 2\n", {"range": 5}, "ids or coordinates"),
        ("Ort,Breite,Höhe\na,48.1,2.1\nb,48.2,2.2\n", {"range": 5}, "no columns are named x and y"),
        (PLACES, {}, "must be to link, or --radio"),
        (PLACES, {"range": -1}, "range must be greater than 0"),
        (PLACES + "a,1,1,1\n", {"range": 1}, "two nodes have the id 'a'"),
        ("id,lat,lon\na,120,40\n", {"range": 1}, "not a longitude and a latitude"),
        (KITE_FILES["dimacs"], {"range": 1}, "leave out --range"),
        ("p edge 99999999999 0\n", {}, "over the limit"),
        ("p edge 3 3\ne 1 2\n", {}, "3 links are declared, but 1 follow"),
        (json.dumps(NETJSON | {"nodes": [{"id": "1"}]}), {}, "a link ends at '2'"),
        (LINKS, {"format": "edge"}, "did you mean 'edges'"),
        ("\n", {}, "no rows"),
    ],
)
def test_doubt_is_named_and_never_guessed_away(saved, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_network(saved(text), **options)


def test_a_format_settles_the_doubt(saved):
    path = saved("3 2\n1 2\n1 3\n")
    assert [len(read_network(path, format=name).edges) for name in ("edges", "counted-edges")] == [3, 2]


def test_positions_link_within_range_and_heights_count(saved):
    assert links_of(read_network(saved(PLACES), range=5)) == [["a", "b"]]
    assert links_of(read_network(saved("1 0 0 0\n2 0 0 9\n4 0.5 0 1\n"), range=5)) == [["1", "4"]]
    sites = read_positions(saved(PLACES))
    assert (sites.costs.tolist(), len(sites.edges)) == ([2, 1.5, 1], 0)


def test_degrees_become_metres(saved):
    network = read_network(saved("name;Latitude;Longitude\na;60;10\nb;60;10,001\nc;60,001;10\n"), range=100)
    assert links_of(network) == [["a", "b"]]
    assert np.linalg.norm(network.positions[1:] - network.positions[0], axis=1) == pytest.approx([55.8, 111.4], abs=0.1)


def test_a_graph_brings_its_positions():
    graph = nx.random_geometric_graph(20, 0.3, seed=1)
    network = as_network(graph)
    assert network.positions.tolist() == [graph.nodes[node]["pos"] for node in graph]
    assert network.edges.tolist() == sorted(map(sorted, graph.edges))
    with pytest.raises(InputError, match="two nodes have the id '1'"):
        as_network(nx.Graph([(1, "1")]))


def test_the_public_graphs_have_their_published_sizes(shared):
    rows = re.findall(r"\| `(\S+)` \| (\d+) \| (\d+) \|", (shared / "data/graphs/SOURCES.md").read_text())
    assert len(rows) > 20
    for name, nodes, links in rows:
        network = read_network(shared / "data/graphs" / name)
        assert (len(network), len(network.edges)) == (int(nodes), int(links)), name
    assert read_network(shared / "data/sites/mote_locs.txt", range=6).positions.shape == (54, 2)
    assert read_network(shared / "data/sites/iotlab-grenoble.csv", range=2).positions.shape == (250, 3)


@pytest.mark.parametrize("text", [*KITE_FILES.values(), PLACES, "a 1 2\nb 3 4\n", "id,lon,lat\na,1,2\nb,1.1,2"])
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path, text, data):
    options = {
        "range": data.draw(st.sampled_from([None, 5])),
        "format": data.draw(st.none() | st.sampled_from([*FORMATS])),
    }
    survives(lambda path: read_network(path, **options), tmp_path / "network", data.draw(mutations(text.encode())))
