"""Coverage is `link` to the middle of each cell, and its rasters lie where they should."""

import math

import numpy as np
import pyproj
import pytest

import manetlab
from manetlab import InputError
from manetlab.analysis.radio.setting import as_setting
from tests.ground.missions import random_mission
from tests.radio.places import BARN, HAMLET, IN_METRES, ON_THE_HILL, RADIO, RIDGE, tunnel, written


@pytest.fixture(scope="module")
def hamlet():
    return as_setting(HAMLET)


def middle_of(reach, row, column):
    left, _, _, top = reach.bounds
    return left + (column + 0.5) * reach.cell_m, top - (row + 0.5) * reach.cell_m


@pytest.mark.filterwarnings("ignore:.*inside a building")
@pytest.mark.parametrize("seed", range(3))
def test_each_cell_holds_what_link_finds_there(seed):
    setting = as_setting(random_mission(seed))
    reach = manetlab.coverage(setting, "a0", cell=300, heights=(None, 4), step=1)
    outdoors = np.argwhere(~np.isnan(reach.spare_db))

    assert len(outdoors) > 30
    for row, column in outdoors:
        link = manetlab.link(setting, "a0", middle_of(reach, row, column), heights=(None, 4), step=1)
        expected = -math.inf if link.cause == "range" else link.spare_db
        assert reach.spare_db[row, column] == pytest.approx(expected, abs=1e-4)


def test_on_a_plain_the_area_reached_is_a_disc(tmp_path):
    reach = manetlab.coverage(written(tmp_path, f"{IN_METRES}{RADIO}range = 500"), (70, -20), radius="1 km", cell=20)

    assert reach.bounds == (-930, -1020, 1070, 980)
    assert (reach.area_km2, reach.reached_km2) == pytest.approx((math.pi, math.pi / 4), rel=0.01)
    assert 490 < reach.farthest_m <= 500
    assert np.isnan(reach.spare_db[0, 0])
    assert reach.spare_db[50, 5] == -math.inf


def test_the_cells_take_the_radio_of_an_agent():
    as_mast = manetlab.coverage(RIDGE, "north", cell=300, to="mast")

    assert as_mast.heights_m == (1.5, 8)
    assert (as_mast.spare_db == manetlab.coverage(RIDGE, "north", cell=300, heights=(None, 8)).spare_db).all()


def test_cells_under_a_roof_hold_nothing(hamlet):
    def at_the_barn(height):
        reach = manetlab.coverage(hamlet, BARN, radius=30, cell=20, heights=(20, height))
        return reach.spare_db[1, 1]

    assert np.isnan(at_the_barn(2))
    assert at_the_barn(16) > 0


@pytest.mark.parametrize("name", ["reach.tif", "reach.asc"])
@pytest.mark.parametrize("ground", ["streets", "no map", "area", "utm"])
def test_a_gis_finds_each_cell_at_its_place_on_earth(tmp_path, name, ground):
    rasterio = pytest.importorskip("rasterio")
    maps = {
        "streets": f'[map]\nfile = "{HAMLET.with_suffix(".osm").as_posix()}"\n',
        "no map": "",
        "area": '[map]\narea = [1.503, 42.501, 1.517, 42.509]\ncrs = "EPSG:4326"\n',
        "utm": '[map]\ncrs = "EPSG:32631"\n',
    }
    setting = as_setting(written(tmp_path, maps[ground] + ON_THE_HILL + RADIO))
    crs = setting.projection.source
    place = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(1.508, 42.505)
    manetlab.coverage(setting, place, radius=400, cell=100).save(tmp_path / name)

    with rasterio.open(tmp_path / name) as raster:
        cells = raster.read(1, masked=True)
        from_raster = pyproj.Transformer.from_crs(raster.crs.to_wkt(), crs, always_xy=True)
        for row, column in [(1, 2), (3, 7), (6, 1), (4, 4)]:
            link = manetlab.link(setting, place, from_raster.transform(*raster.xy(row, column)))
            assert cells[row, column] == pytest.approx(link.spare_db, abs=0.05)
    assert cells.mask[0, 0]


def test_a_grid_in_plain_metres_has_no_projection(tmp_path):
    reach = manetlab.coverage(RIDGE, "mast", cell=500)
    reach.save(tmp_path / "reach.asc")
    header = dict(line.split() for line in (tmp_path / "reach.asc").read_text().splitlines()[:6])

    assert [float(header[key]) for key in ("ncols", "xllcorner", "yllcorner", "cellsize")] == [6, 0, 0, 500]
    assert np.loadtxt(tmp_path / "reach.asc", skiprows=6) == pytest.approx(reach.spare_db, abs=0.006)
    assert not (tmp_path / "reach.prj").exists()

    written(tmp_path, "of another grid", "reach.prj")
    with pytest.raises(InputError, match="would put this grid on Earth"):
        reach.save(tmp_path / "reach.asc")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"radius": 0}, "radius"),
        ({"cell": "wide"}, "cell"),
        ({"radius": 100, "cell": 200}, "larger than the radius"),
        ({"cell": "5 km"}, "larger than the map"),
        ({"cell": 0.1}, "4,000,000"),
        ({"radius": "3 km", "cell": 500}, "cover less, with a smaller radius"),
        ({"to": "walkr"}, "unknown agent 'walkr'"),
    ],
)
def test_bad_arguments_are_explained(hamlet, keys, message):
    with pytest.raises(InputError, match=message):
        manetlab.coverage(hamlet, "mast", **keys)


def test_a_place_in_a_tunnel_is_refused(tmp_path):
    with pytest.raises(InputError, match="3 is in a tunnel"):
        manetlab.coverage(tunnel(tmp_path), 3, cell=100)


def test_the_picture_colours_the_cells_that_are_reached(hamlet):
    reach = manetlab.coverage(hamlet, "mast", cell=50, step=3)
    image = manetlab.plot_coverage(reach).images[-1]
    left, bottom, right, top = reach.bounds

    assert 0 < reach.reached_km2 < reach.area_km2
    assert (~image.get_array().mask == (reach.spare_db >= 0)).all()
    assert list(image.get_extent()) == [left, right, bottom, top]
