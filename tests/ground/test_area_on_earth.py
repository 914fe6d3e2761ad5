"""An open area with a coordinate system."""

import json

import numpy as np
import pyproj
import pytest

import manetlab
from manetlab import InputError, InputNote
from manetlab.scenarios.core.projection import LON_LAT
from tests.ground.missions import RADIO
from tests.ground.rasters import write_grid

BOX = (7.40, 43.73, 7.43, 43.75)
AREAS = [
    (LON_LAT, BOX),
    ("EPSG:4230", BOX),
    ("EPSG:3857", (826_000, 5_420_000, 829_000, 5_423_000)),
    ("EPSG:2263", (980_000, 190_000, 988_000, 198_000)),
    ("EPSG:32612", (331_000, 4_801_000, 333_000, 4_803_000)),
]


def crossing(crs=LON_LAT, box=BOX, **keys):
    """Two agents who change sides, from corner to corner."""
    left, bottom, right, top = box
    agents = [
        {"id": "a", "source": [left, bottom], "destination": [right, bottom], "speed": 600},
        {"id": "b", "source": [right, top], "destination": [left, bottom], "speed": 600},
    ]
    keys = {"horizon": 12, "radio": {"range": 1500}, "agents": agents} | keys
    return manetlab.Scenario(map={"area": box, "crs": crs}, **keys)


def direct(scenario):
    return manetlab.plan(scenario, "shortest-path")


@pytest.mark.parametrize(("crs", "box"), AREAS)
def test_a_saved_plan_is_in_the_coordinates_of_the_area_and_is_realized(tmp_path, crs, box):
    scenario = crossing(crs, box)
    direct(scenario).save(tmp_path / "plan.json")
    route = json.loads((tmp_path / "plan.json").read_text())["routes"]["b"]
    assert (route[0], route[-1]) == (list(box[2:]), list(box[:2]))

    plan = manetlab.read_plan(tmp_path / "plan.json")
    assert manetlab.simulate(scenario, plan).summary["contacts"] == plan.objective > 0


@pytest.mark.parametrize(("crs", "box"), [*AREAS, (LON_LAT, (179.99, -17, 180.01, -16.98))])
def test_lengths_are_metres_on_the_ground(crs, box):
    team = crossing(crs, box).world.team
    lon, lat = pyproj.Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(box[::2], box[1::2])
    diagonal = np.hypot(*(team.sources[1] - team.sources[0]))
    assert diagonal == pytest.approx(pyproj.Geod(ellps="WGS84").line_length(lon, lat), rel=1e-3)


def test_no_route_slips_between_a_no_go_zone_and_the_border():
    wall = [[7.414, 43.73], [7.416, 43.73], [7.416, 43.74], [7.414, 43.74]]
    route = np.array(direct(crossing(no_go=[{"polygon": wall}])).routes["a"])
    assert route[:, 1].max() == pytest.approx(43.74, abs=1e-5)
    assert ((route >= np.add(BOX[:2], -1e-10)) & (route <= np.add(BOX[2:], 1e-10))).all()


def test_an_area_that_is_no_rectangle_on_the_ground_gets_a_note():
    with pytest.warns(InputNote, match="routes may leave it by up to"):
        manetlab.check(crossing(box=(10, 60, 12, 61), horizon=400))


def test_jammers_crowds_and_exports_are_in_longitude_and_latitude(tmp_path):
    corner = (7.42, 43.745, 7.43, 43.75)
    scenario = crossing(
        radio={"range": 900, "jam_threshold": 1},
        jammers=[{"position": [7.4, 43.731], "power": 200**2}],
        background=[{"model": "random-walk", "count": 3, "speed": 100, "area": corner}],
    )
    run = manetlab.simulate(scenario, direct(scenario))
    assert run.jammed[0].tolist() == [True, False, False, False, False]

    manetlab.export_run(run, tmp_path / "run.geojson")
    features = json.loads((tmp_path / "run.geojson").read_text())["features"]
    tracks = [np.array(feature["geometry"]["coordinates"]) for feature in features[:5]]
    assert tracks[0][0].tolist() == list(BOX[:2])
    assert all(((track >= corner[:2]) & (track <= corner[2:])).all() for track in tracks[2:])


def test_a_ridge_in_degrees_parts_two_agents(tmp_path):
    heights = np.zeros((20, 30))
    agents = [{"id": name, "source": [lon, 43.74], "speed": 1} for name, lon in zip("ab", (7.41, 7.42))]
    for ridge, links in ((0, 1), (300, 0)):
        heights[:, 15] = ridge
        grid = write_grid(tmp_path / f"{ridge}.asc", heights, *BOX[:2], cell=0.001, prj=LON_LAT)
        scenario = crossing(horizon=2, radio=RADIO, ground={"elevation": grid}, agents=agents)
        assert direct(scenario).objective == 2 * links


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"crs": "EPSG:99999"}, "map.area: unknown coordinate system"),
        ({"box": (0, 0, 2000, 2000)}, "map.area: the coordinates do not fit"),
        ({"box": (0, 0, 50, 50)}, "map.area: in EPSG:4326 it is over 1,000 km across"),
        ({"crs": None, "radio": RADIO}, "map.area: it may be in degrees"),
        ({"agents": [{"id": "a", "source": [43.74, 7.41], "speed": 1}]}, "put x or longitude first"),
        ({"no_go": [{"polygon": [[43.74, 7.41], [43.745, 7.41], [43.74, 7.42]]}]}, r"no_go\[0\] is far off"),
        ({"radio": RADIO, "jammers": [{"position": [43.74, 7.41], "power_dbm": 0}]}, r"jammers\[0\] is far off"),
        ({"radio": RADIO, "background": [{"model": "random-walk", "area": (0, 0, 50, 50)}]}, "area is far off"),
    ],
)
def test_coordinates_of_another_kind_are_refused(keys, expected):
    with pytest.raises(InputError, match=expected):
        manetlab.check(crossing(**keys))


def test_a_plan_in_metres_is_refused_in_an_area_of_degrees():
    plan = manetlab.Plan(routes={name: [[500, 500]] * 12 for name in "ab"})
    with pytest.raises(InputError, match="routes in this area are in EPSG:4326"):
        manetlab.simulate(crossing(), plan)


def test_a_trace_on_streets_carries_their_credit(shared):
    trace = {"model": "streets", "count": 2, "map": {"file": shared / "data/ground/West-Oakland.osm.bz2"}}
    assert "OpenStreetMap" in manetlab.Scenario(horizon=2, radio={"range": 50}, trace=trace).world.space.credit
