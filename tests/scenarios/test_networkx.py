import pickle

import networkx as nx
import numpy as np
import pytest
import shapely

import manetlab
from manetlab import Agent, Checkpoint, InputError, Map, Scenario, read_scenario, write_scenario

NAMINGS = {
    "whole numbers": lambda i, j: (i, j),
    "floats": lambda i, j: (i / 2, j / 2),
    "NumPy numbers": lambda i, j: (np.int64(i), np.float64(j)),
    "three numbers": lambda i, j: (i, j, 0),
    "text": lambda i, j: ("abc"[i], f"row {j}"),
    "nested": lambda i, j: ((i, j), "ground"),
}


def grid(name=NAMINGS["whole numbers"]):
    """Three by three nodes, 50 apart, so that a node's name taken for coordinates is nearest to the first corner."""
    graph = nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(graph, {(i, j): (50 * i, 50 * j) for i, j in graph}, "pos")
    return nx.relabel_nodes(graph, {node: name(*node) for node in graph})


def mission(graph, *agents):
    return Scenario(horizon=9, map=graph, radio={"range": 10}, agents=agents)


def places(scenario):
    """Where the first agent's source, destination and checkpoints are."""
    team = scenario.world.team
    waypoints = [team.sources[0], team.destinations[0], *(visit.place for visit in team.visits[0])]
    return scenario.world.space.xy[waypoints].tolist()


def saved_copies(scenario, folder):
    for name in ("copy.toml", "copy.json"):
        write_scenario(scenario, folder / name)
        yield read_scenario(folder / name)


@pytest.mark.parametrize("name", NAMINGS.values(), ids=NAMINGS)
def test_a_tuple_that_is_a_node_means_that_node(tmp_path, name):
    keys = {"id": "u", "source": name(2, 1), "destination": name(0, 2)}
    as_keys = keys | {"checkpoints": [{"place": name(1, 1)}]}
    as_object = Agent(**keys, checkpoints=[Checkpoint(place=name(1, 1))])
    scenario = mission(grid(name), as_keys)
    reopened = list(saved_copies(scenario, tmp_path))
    assert reopened == [scenario, scenario]

    others = [
        mission(Map.from_networkx(grid(name), stride=60), as_object),
        mission(grid(name), pickle.loads(pickle.dumps(as_object)).replace(budget=500)),
        mission({"area": [0, 0, 9, 9]}, as_object).replace(map=grid(name)),
        scenario.replace(horizon=12),
        reopened[0].replace(agents=[as_object]),
    ]
    for each in [scenario, *reopened, *others]:
        assert places(each) == [[100, 50], [0, 100], [50, 50]]


@pytest.mark.parametrize("naming", ["whole numbers", "NumPy numbers"])
@pytest.mark.parametrize("source", [(2, 0), (2.0, -0.0), (np.int32(2), np.int32(0))])
def test_equal_tuples_are_one_node(naming, source):
    assert places(mission(grid(NAMINGS[naming]), {"id": "u", "source": source}))[0] == [100, 0]


@pytest.mark.parametrize("name", NAMINGS.values(), ids=NAMINGS)
def test_a_route_may_be_tuples_that_are_nodes(tmp_path, name):
    world = mission(grid(name), {"id": "u", "source": name(2, 1)}).world
    plan = manetlab.Plan(routes={"u": [name(2, 1)] * 8 + [name(1, 1)]})
    plan.save(tmp_path / "plan.json")
    for each in (plan, manetlab.read_plan(tmp_path / "plan.json")):
        assert world.space.xy[each.routes.array(world)].tolist() == [[[100, 50]] * 8 + [[50, 50]]]

    with pytest.raises(InputError, match="u: step 8: unknown node"):
        manetlab.Plan(routes={"u": [name(2, 1)] * 8 + [name(1, 7)]}).routes.array(world)


def test_a_list_and_a_tuple_that_is_no_node_stay_coordinates(tmp_path):
    scenario = mission(grid(), {"id": "u", "source": [2, 2], "destination": (98, 51)})
    changed = scenario.replace(agents=[scenario.agents[0].replace(budget=500)])
    rebuilt = Scenario(**scenario.model_dump(exclude_unset=True))
    for each in [scenario, changed, rebuilt, *saved_copies(scenario, tmp_path)]:
        assert each.agents[0].source == (2, 2)
        assert places(each) == [[0, 0], [100, 50]]


def test_a_tuple_that_is_neither_a_node_nor_a_point_is_refused():
    with pytest.raises(InputError, match=r"u: source: unknown node '\(1, 1, 7\)'"):
        manetlab.check(mission(grid(), {"id": "u", "source": (1, 1, 7)}))
    with pytest.raises(InputError, match="two finite numbers"):
        Agent(id="u", source=(1, float("nan")))


def village(kind):
    """Parallel streets from 1 to 2, one drawn backwards, a straight and a bent one on to 3, and a loop there."""
    graph = kind()
    for node, x in [(1, 0), (2, 60), (3, 120)]:
        graph.add_node(node, x=float(x), y=0.0)
    graph.add_edge(1, 2, geometry=shapely.LineString([(0, 0), (0, 70), (60, 70), (60, 0)]))
    graph.add_edge(1, 2, geometry=shapely.LineString([(60, 0), (60, -20), (0, -20), (0, 0)]))
    graph.add_edge(2, 3)
    graph.add_edge(2, 3, geometry=shapely.LineString([(60, 0), (90, 40), (120, 0)]))
    graph.add_edge(3, 3, geometry=shapely.LineString([(120, 0), (150, 0), (150, 40), (120, 0)]))
    return graph


@pytest.mark.parametrize("stride", [None, 45])
@pytest.mark.parametrize(
    ("kind", "length"), [(nx.Graph, 200), (nx.DiGraph, 200), (nx.MultiGraph, 160), (nx.MultiDiGraph, 160)]
)
def test_bent_streets_are_those_of_the_same_graph_in_graphml(tmp_path, kind, length, stride):
    as_text = village(kind)
    for *_, attributes in as_text.edges(data=True):
        if "geometry" in attributes:
            attributes["geometry"] = attributes["geometry"].wkt
    nx.write_graphml(as_text, tmp_path / "village.graphml")
    walker = {"id": "u", "source": 1, "destination": 3}
    from_the_file = mission({"file": tmp_path / "village.graphml", "stride": stride}, walker).world

    scenario = mission(Map.from_networkx(village(kind), stride=stride), walker)
    from_text = mission(Map.from_networkx(as_text, stride=stride), walker)
    for each in [scenario, from_text, *saved_copies(scenario, tmp_path)]:
        assert each.map.bends == scenario.map.bends
        assert each.world.digest == from_the_file.digest
        assert each.world.space.ids == from_the_file.space.ids
    assert nx.shortest_path_length(manetlab.waypoint_graph(scenario), "1", "3", "length") == pytest.approx(length)


@pytest.mark.parametrize(
    ("geometry", "length"),
    [
        ([(0, 0, 5), (25, 60, 5), (50, 0, 5)], 130),
        (np.array([(50.001, 0), (25, 60), (0, 0)]), 130),
        (shapely.MultiLineString([[(0, 0), (25, 60)], [(25, 60), (50, 0)]]), 130),
        (shapely.LineString(), 50),
        (float("nan"), 50),
    ],
)
def test_geometry_as_other_libraries_leave_it(geometry, length):
    graph = grid()
    graph.edges[(0, 0), (1, 0)]["geometry"] = geometry
    moves = manetlab.waypoint_graph(mission(graph, {"id": "u", "source": (0, 0)}))
    assert moves.edges["(1, 0)", "(0, 0)"]["length"] == length


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (7, "must be a Shapely LineString"),
        ("LINESTRING (0 0)", "two or more points"),
        ([(0, 0), (np.inf, 1), (50, 0)], "not a finite number"),
        ([(9000, 0), (9025, 60), (9050, 0)], "far from both nodes"),
        ([(25, 60)], "from one node to the other"),
        ([(10, 60), (40, 60)], "from one node to the other"),
        ([(0, 0), (10, 60), (40, 60)], "from one node to the other"),
    ],
)
def test_bad_geometry_names_its_edge(geometry, message):
    graph = grid()
    graph.edges[(0, 0), (1, 0)]["geometry"] = geometry
    with pytest.raises(InputError, match=rf"edge '\(0, 0\)' to '\(1, 0\)': .*{message}"):
        Map.from_networkx(graph)


def test_bends_need_an_edge_of_their_own():
    bends = {"edge": ["a", "b"], "points": [[1, 1]]}
    with pytest.raises(InputError, match=r"bends\[1\]: there is no edge \['a', 'b'\] left"):
        Map(nodes={"a": [0, 0], "b": [2, 0]}, edges=[["a", "b"]], bends=[bends, bends])
