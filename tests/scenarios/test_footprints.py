import json
import re

import numpy as np
import osmium
import pytest
import shapely
from hypothesis import given

from manetlab import InputError, InputNote, Map, Scenario
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.projection import LON_LAT, Projection
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.maps.footprints import read_buildings
from manetlab.scenarios.maps.heights import height_of, stands_in_the_way
from manetlab.scenarios.maps.plane import projected_streets
from manetlab.scenarios.maps.ways import Setting
from manetlab.scenarios.spec.ground import GroundKeys
from tests.ground.rasters import write_grid
from tests.mutations import mutations, survives
from tests.scenarios.osm_files import Town, lon_lat, mission, square

pytestmark = pytest.mark.filterwarnings("ignore::manetlab.InputNote")

RADIO = {"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -120, "excess_db": 0}
PLANE = Projection.fitting(LON_LAT, np.array([lon_lat(0, 0)]))
EXTENT = np.array([[0.0, 0.0], [300.0, 300.0]])


def read(path, projection=PLANE, **keys):
    return read_buildings(GroundKeys(buildings=path, **keys), None, projection, EXTENT)


def areas_by_height(buildings):
    """Courtyards run clockwise, and count against their building."""
    areas = {}
    for ring, height in zip(map(shapely.LinearRing, buildings.rings), buildings.heights.tolist()):
        areas[height] = areas.get(height, 0) + shapely.Polygon(ring).area * (1 if ring.is_ccw else -1)
    return pytest.approx(areas, rel=0.002)


def walls_between(ground, one, other):
    return sum(shapely.LineString([one, other]).crosses(shapely.LinearRing(ring)) for ring in ground.buildings.rings)


def feature(rings, place=lon_lat, **properties):
    geometry = {"type": "Polygon", "coordinates": [[place(*corner) for corner in ring] for ring in rings]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(folder, *features, **members):
    (folder / "houses.json").write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return folder / "houses.json"


@pytest.mark.parametrize(
    ("height", "levels", "metres"),
    [
        ("12.13 m", "9", 12.13),
        ("7,5", "", 7.5),
        ("20 metres", "", 20),
        ("100 ft", "", 30.48),
        ("10'6\"", "", 3.2004),
        ("", "3.5", 10.5),
        ("", "2;4", 12),
        ("tall", "2", 6),
        ("-1", "0", None),
        ("12000", "", None),
        ("nan", "", None),
    ],
)
def test_heights(height, levels, metres):
    assert height_of({"height": height, "building:levels": levels}) == pytest.approx(metres)


def test_only_walls_from_the_ground_stand_in_the_way():
    clear = [{"building": "roof"}, {"building": "no"}, {"location": "underground"}, {"layer": "-1"}]
    assert not any(map(stands_in_the_way, [*clear, {"min_height": "4"}, {"building:min_level": "2"}]))
    assert all(map(stands_in_the_way, [{}, {"min_height": "0"}, {"layer": "-1", "height": "9"}]))


def block(sign=1):
    town = Town(sign)
    town.way(square(0, 0, 20), "building=yes height=5")
    town.way(square(30, 0, 10), "building=house")
    town.way(square(5000, 0, 10), "building=house")
    town.way([*square(50, 0, 10)[:3], None, (50, 0)], "building=yes")
    outline = square(100, 100, 100)
    outer = [town.way(outline[:3]), town.way(outline[:1:-1]), town.way(square(140, 140, 10), "building=yes")]
    town.multipolygon(outer, [town.way(square(120, 120, 50)), 777], "building=yes building:levels=4")
    town.multipolygon([town.way(square(210, 0, 50)[:3]), 888], [town.way(square(220, 10, 10))], "building=yes")
    return town


@pytest.mark.parametrize("text", [block().xml(), block().xml(backwards=True), block(-1).xml()], ids=range(3))
def test_buildings_with_courtyards_and_gaps(tmp_path, text):
    (tmp_path / "town.osm").write_text(text)
    with pytest.warns(InputNote) as notes:
        buildings, credit = read(tmp_path / "town.osm", building_height=7)
    assert areas_by_height(buildings) == {5: 400, 7: 100, 12: 100**2 - 50**2 + 10**2}
    assert "OpenStreetMap" in credit
    assert [str(each.message) for each in notes] == [
        "town.osm: 2 of its buildings have no whole outline, and are left out",
        "town.osm: 1 of 3 buildings give no height or levels, and take building_height, 7 m",
    ]


def test_overpass_draws_the_ways_of_a_relation_within_it(tmp_path):
    def member(number, role, corners):
        nodes = "".join('\n<nd lon="{:.7f}" lat="{:.7f}"/>'.format(*lon_lat(*corner)) for corner in corners)
        return f'<member type="way" ref="{number}" role="{role}">{nodes}\n</member>'

    members = member(1, "outer", square(0, 0, 40)) + member(2, "inner", square(10, 10, 20))
    entrance = '<member type="node" ref="3" role="" lat="0" lon="10"/>'
    tags = '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/>'
    (path := tmp_path / "town.osm").write_text(
        f'<osm version="0.6"><relation id="1">{entrance}{members}{tags}</relation></osm>'
    )
    assert areas_by_height(read(path)[0]) == {10: 1200}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"buildings": "missions/true"}, "buildings: write true without quotes"),
        ({"buildings": ["a", "b"]}, "buildings: must be true or false, or name one file, not ['a', 'b']"),
        ({"elevation": True}, "elevation: must name a file, or be a list of files, not True"),
        ({"elevation": ["a", 3]}, "elevation: must name a file"),
        ({"elevation": ""}, "elevation: must name a file"),
        ({"building_height": 5}, "building_height needs buildings"),
    ],
)
def test_wrong_keys_of_the_ground_are_explained(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        GroundKeys(**keys)


def test_footprints_in_geojson(tmp_path):
    court = feature([square(0, 0, 40), square(10, 10, 20)], HEIGHT=21.5)
    bow_tie = feature([[(100, 0), (120, 20), (120, 0), (100, 20)]], height=None)
    buildings, credit = read(collection(tmp_path, court, bow_tie))
    assert (areas_by_height(buildings), credit) == ({21.5: 1200, 10: 200}, "")

    house, park = feature([square(0, 0, 10)], building="yes", osmid=1), feature([square(0, 0, 99)], leisure="park")
    buildings, credit = read(collection(tmp_path, house, park))
    assert areas_by_height(buildings) == {10: 100}
    assert "OpenStreetMap" in credit


def test_footprints_in_other_coordinates(tmp_path):
    plain = collection(tmp_path, feature([square(0, 0, 10)], place=lambda *xy: xy))
    assert areas_by_height(read(plain, Projection())[0]) == {10: 100}

    to_utm = Projection(LON_LAT, "EPSG:32632").to_plane
    house = feature([square(0, 0, 10)], place=lambda *xy: to_utm(lon_lat(*xy)).tolist())
    buildings, _ = read(collection(tmp_path, house, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}))
    assert areas_by_height(buildings) == {10: 100}


def test_wrong_footprints_are_explained(tmp_path):
    house = [square(0, 0, 10)]
    with pytest.raises(InputError, match=r"houses\.json: the file has no footprints"):
        read(collection(tmp_path))
    with pytest.raises(InputError, match="off the map"):
        read(collection(tmp_path, feature(house, place=lambda *xy: lon_lat(*xy)[::-1])))
    with pytest.raises(InputError, match="the map is in plain numbers"):
        read(collection(tmp_path, feature(house)), Projection())
    with pytest.raises(InputError, match="three or more positions"):
        read(collection(tmp_path, feature([[(0, 0), (1, 1)]])))

    (tmp_path / "map.wkt").write_text("LINESTRING (0 0, 100 0)")
    with pytest.raises(InputError, match="and from GeoJSON"):
        read(tmp_path / "map.wkt")
    keys = {"horizon": 1, "radio": RADIO, "ground": {"buildings": True}}
    agents = [{"id": "u", "source": [0, 0], "speed": 1}]
    for map_keys in ({"file": tmp_path / "map.wkt"}, {"area": [0, 0, 9, 9]}):
        with pytest.raises(InputError, match="name a file of footprints"):
            _ = Scenario(map=map_keys, agents=agents, **keys).world


@given(data=mutations(json.dumps(feature([square(0, 0, 40), square(10, 10, 20)], height="9")).encode()))
def test_damaged_geojson_never_crashes(tmp_path, data):
    survives(read, tmp_path / "houses", data)


@given(data=mutations(block().xml().encode()))
def test_damaged_osm_never_crashes(tmp_path, data):
    survives(read, tmp_path / "houses", data)


def test_a_map_without_buildings_gets_a_note(tmp_path):
    town = Town()
    town.way([(0, 0), (100, 0)], "highway=path")
    with pytest.warns(InputNote, match="the ground is bare"):
        assert len(read(town.save(tmp_path))[0]) == 0


def test_too_many_buildings_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BUILDINGS", 2)
    with pytest.raises(InputError, match="3 or more buildings is over the limit of 2"):
        read(block().save(tmp_path))


@pytest.mark.parametrize(
    ("tags", "walls", "tunnel"),
    [("", 0, False), ("tunnel=building_passage", 0, False), ("indoor=yes", 1, False), ("tunnel=yes", 1, True)],
)
def test_a_street_through_a_building(tmp_path, tags, walls, tunnel):
    town = Town()
    town.way([(0, 20), (40, 20)], "highway=footway")
    town.way([(40, 20), (70, 20), (100, 20)], f"highway=footway {tags}")
    town.way(square(50, 0, 40), "building=yes")
    world = mission(town.save(tmp_path), "1", radio=RADIO, ground={"buildings": True}).world
    ground = world.budget.ground
    outside, under, beside = world.projection.to_plane([lon_lat(0, 20), lon_lat(70, 20), lon_lat(70, 60)])
    assert walls_between(ground, outside, under) == walls
    assert walls_between(ground, beside, under) == 1
    assert ground.antennas(np.array([outside, under]), 1.5)["tunnel"].astype(bool).tolist() == [False, tunnel]
    assert "OpenStreetMap" in Ground.from_arrays(ground.arrays()).credit


def test_a_bridge_spans_its_valley(tmp_path):
    west, south = lon_lat(-250, -150)
    valley = write_grid(tmp_path / "valley.asc", [[100, 50, 0, 50, 100]] * 3, west, south, 100 / 111_319.5, prj=LON_LAT)
    town = Town()
    town.way([(-200, 0), (-100, 0)], "highway=road")
    town.way([(-100, 0), (0, 0)], "highway=road bridge=yes")
    town.way([(0, 0), (100, 0)], "highway=road bridge=yes")
    town.way([(100, 0), (200, 0)], "highway=road")
    town.way([(0, -50), (0, 50)], "highway=path")
    world = mission(town.save(tmp_path), "1", radio=RADIO, ground={"elevation": valley}).world
    heights = world.budget.ground.antennas(world.space.xy, 2.0)["height"]
    assert heights == pytest.approx([2, 2, 52, 2, 2, 2, 2], abs=0.05)


@pytest.mark.parametrize("name", ["Helsinki.osm.pbf", "kotka.osm.pbf", "West-Oakland.osm.bz2", "monaco.osm.gz"])
def test_real_buildings_are_those_that_osmium_assembles(shared, name):
    keys = Map(file=shared / "data/ground" / name)
    streets, projection = projected_streets(keys)
    everywhere = np.array([[-1e4, -1e4], [1e4, 1e4]])
    buildings, _ = read_buildings(GroundKeys(buildings=True), keys, projection, everywhere)

    areas = osmium.FileProcessor(keys.file).with_areas().with_filter(osmium.filter.KeyFilter("building"))
    factory = osmium.geom.WKBFactory()
    standing = (area for area in areas if area.is_area() and stands_in_the_way(dict(area.tags)))
    expected = shapely.from_wkb([factory.create_multipolygon(area) for area in standing])
    total = sum(areas_by_height(buildings).expected.values())
    assert total == pytest.approx(shapely.area(shapely.transform(expected, projection.to_plane)).sum(), rel=1e-3)

    opened, _ = read_buildings(GroundKeys(buildings=True), keys, projection, everywhere, streets)
    walls = shapely.STRtree([shapely.LinearRing(ring) for ring in opened.rings])
    lines = shapely.linestrings(streets.xy[streets.ways.lying(Setting.SURFACE)])
    line, _ = walls.query(lines, "crosses")
    assert len(line) < 0.002 * len(lines)
