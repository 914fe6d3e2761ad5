"""Each format of elevation puts its heights where they belong."""

import gzip
import zipfile

import numpy as np
import pyproj
import pytest
from scipy import ndimage

import manetlab
from manetlab.analysis.inputs import scenario_inputs
from manetlab.scenarios.core.projection import LON_LAT, Projection
from manetlab.scenarios.ground.elevation import ascii_grid, voids
from tests.ground.missions import RADIO
from tests.ground.rasters import Reading, write_geotiff, write_grid, write_tile

UTM = "EPSG:32612"
ROUGH = np.random.default_rng(0).integers(500, 900, (20, 30)).astype(np.float32)
GRID = "ncols 3\nnrows 2\nxllcorner 1000\nyllcorner 2000\ncellsize 100\nNODATA_value -9999\n1.5 0 -3\n4 5 6\n"
GRID_BOX = (1000, 2000, 1300, 2200)


def slope(lon, lat):
    """A whole number of metres at each sample of a tile, and 0 at whole tens of degrees."""
    return 3600 * ((lon + 5) % 10 - 5) + 7200 * ((lat + 5) % 10 - 5) + 1000


def sloping_tile(folder, name, west, south, rows=1201, columns=1201):
    lon, lat = west + np.linspace(0, 1, columns), south + np.linspace(1, 0, rows)[:, None]
    return write_tile(folder / name, slope(lon, lat).clip(0, 5000))


def assert_slopes(reading):
    points, heights = reading.scattered()
    assert heights == pytest.approx(slope(*points.T), abs=0.02)


@pytest.mark.parametrize(
    ("name", "west", "south", "shape", "box"),
    [
        ("N40E010.hgt", 10, 40, (1201, 1201), (10.01, 40.01, 10.05, 40.04)),
        ("s21w071.HGT", -71, -21, (3601, 3601), (-70.05, -20.04, -70.01, -20.01)),
        ("N50E010.SRTMGL1.hgt", 10, 50, (3601, 1801), (10.01, 50.01, 10.05, 50.04)),
    ],
)
def test_a_tile_lies_where_its_name_says_and_only_a_window_is_kept(tmp_path, name, west, south, shape, box):
    reading = Reading(sloping_tile(tmp_path, name, west, south, *shape), box)
    assert_slopes(reading)
    assert reading.relief.heights.size < np.prod(shape) / 400
    assert not reading.notes


def test_cells_in_degrees_are_sampled_by_their_shorter_side(tmp_path):
    reading = Reading(sloping_tile(tmp_path, "N40E010.hgt", 10, 40), (10.01, 40.01, 10.05, 40.04))
    _, _, metres = pyproj.Geod(ellps="WGS84").inv(10, 40.03, 10 + 1 / 1200, 40.03)
    assert reading.relief.cell == pytest.approx(metres, rel=0.002)


def test_four_tiles_join_whether_bare_zipped_or_gzipped(tmp_path):
    corners = {"N39E009.hgt": (9, 39), "N39E010.hgt": (10, 39), "N40E009.hgt": (9, 40), "N40E010.hgt": (10, 40)}
    bare, packed, *zipped = (sloping_tile(tmp_path, name, *corner) for name, corner in corners.items())
    (gzipped := tmp_path / "N39E010.hgt.gz").write_bytes(gzip.compress(packed.read_bytes(), 1))
    with zipfile.ZipFile(tmp_path / "download.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for tile in zipped:
            archive.write(tile, f"K32/{tile.name}")
        archive.writestr("__MACOSX/._N40E010.hgt", "a hidden twin")

    reading = Reading([bare, gzipped, tmp_path / "download.zip"], (9.97, 39.98, 10.03, 40.02))
    assert_slopes(reading)
    assert not reading.notes


def test_tiles_join_across_the_180th_meridian(tmp_path):
    tiles = [sloping_tile(tmp_path, "S20E179.hgt", 179, -20), sloping_tile(tmp_path, "S20W180.hgt", -180, -20)]
    assert_slopes(Reading(tiles, (179.97, -19.99, 180.03, -19.96)))


def test_a_coarse_tile_is_interpolated_to_the_cells_of_a_fine_one(tmp_path):
    tiles = [sloping_tile(tmp_path, "N40E009.hgt", 9, 40), sloping_tile(tmp_path, "N40E010.hgt", 10, 40, 3601, 3601)]
    reading = Reading(tiles, (9.97, 40.01, 10.03, 40.04))
    assert_slopes(reading)
    assert reading.relief.cell < 30
    assert "N40E009.hgt: its heights were interpolated" in reading.notes


def test_a_coarse_file_fills_the_voids_and_the_surroundings_of_a_fine_one(tmp_path):
    fine = np.full((20, 20), 50)
    fine[10, 10] = -1
    survey = write_grid(tmp_path / "survey.asc", fine, 400, 400, cell=10, void=-1)
    country = write_grid(tmp_path / "country.asc", np.full((10, 10), 20))
    reading = Reading([country, survey], (0, 0, 1000, 1000), None)
    assert reading.at((450, 450), (505, 495), (100, 900)) == pytest.approx([50, 20, 20])
    assert "void" not in reading.notes


@pytest.mark.parametrize(
    "content",
    [
        GRID.encode(),
        GRID.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        GRID.replace(" ", "\t").encode("utf-16"),
        GRID.replace("1.5", "1,5").encode(),
        GRID.replace("corner 1000", "center 1050").replace("corner 2000", "center 2050").encode(),
        GRID.replace("cellsize 100", "dx 100\ndy 100").replace("0 -3\n4", "0\n-3 4").encode().strip(),
        GRID.replace("NODATA_value -9999\n", "").encode(),
        gzip.compress(GRID.encode()),
    ],
    ids=["plain", "windows", "utf-16", "decimal-comma", "centres", "wrapped", "no-voids", "gzip"],
)
def test_a_grid_begins_at_its_lower_left_corner_with_its_north_row(tmp_path, content):
    (tmp_path / "grid.asc").write_bytes(content)
    reading = Reading(tmp_path / "grid.asc", GRID_BOX, None)
    heights = reading.at((1050, 2150), (1150, 2150), (1250, 2150), (1050, 2050), (1100, 2050))
    assert heights == pytest.approx([1.5, 0, -3, 4, 4.5], abs=1e-4)
    assert not reading.notes


@pytest.mark.parametrize("chunk", [13, 64, 1000])
def test_a_window_of_a_grid_is_the_same_however_the_text_is_cut(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(ascii_grid, "_CHUNK", chunk)
    reading = Reading(write_grid(tmp_path / "grid.asc", ROUGH), (1050, 850, 1550, 1050), None)
    assert np.array_equal(reading.relief.heights, ROUGH[6:15, 7:19])


@pytest.mark.parametrize("prj", [UTM, pyproj.CRS(UTM).to_wkt("WKT1_ESRI")], ids=["code", "esri"])
def test_a_grid_takes_its_coordinate_system_from_the_prj(tmp_path, prj):
    grid = write_grid(tmp_path / "grid.asc", ROUGH, 330_000, 4_800_000, prj=prj)
    lon, lat = Projection(UTM, UTM).to_lon_lat(np.array([331_550, 4_801_050]))
    reading = Reading(grid, (lon - 0.003, lat - 0.003, lon + 0.003, lat + 0.003))
    assert reading.at((lon, lat)) == pytest.approx([ROUGH[9, 15]], abs=0.01)


@pytest.mark.parametrize(("crs", "left", "bottom", "cell"), [(LON_LAT, 7, 43, 0.001), (UTM, 330_000, 4_800_000, 100)])
def test_a_grid_without_a_prj_is_taken_to_share_the_coordinates_that_it_fits(tmp_path, crs, left, bottom, cell):
    grid = write_grid(tmp_path / "grid.asc", ROUGH, left, bottom, cell)
    reading = Reading(grid, (left, bottom, left + 30 * cell, bottom + 20 * cell), crs)
    assert reading.at((left + 15.5 * cell, bottom + 10.5 * cell)) == pytest.approx([ROUGH[9, 15]], abs=0.01)
    assert "names no coordinate system" in reading.notes


@pytest.mark.parametrize(
    ("crs", "transform", "tags"),
    [
        (UTM, (30, 0, 330_000, 0, -30, 4_800_000), {}),
        (UTM, (30, 0, 330_000, 0, -30, 4_800_000), {"AREA_OR_POINT": "Point"}),
        (UTM, (30, 0, 330_000, 0, 30, 4_800_000), {}),
        (UTM, (24, 18, 330_000, 18, -24, 4_800_000), {}),
        ("EPSG:3035", (25, 0, 4_000_000, 0, -25, 3_000_000), {}),
        ("EPSG:27700", (50, 0, 216_000, 0, -50, 772_000), {}),
        ("EPSG:3413", (32, 0, 1_000_000, 0, -32, -600_000), {}),
        (LON_LAT, (0.0006, 0, 247, 0, -0.0003, 43), {}),
    ],
    ids=["utm", "pixel-is-point", "south-up", "turned", "northing-first", "other-datum", "polar", "to-360"],
)
def test_a_geotiff_in_any_system_has_its_heights_at_the_centres_of_its_cells(tmp_path, crs, transform, tags):
    file = write_geotiff(tmp_path / "dem.tif", ROUGH, crs, transform, tags)
    rows, columns = np.mgrid[7:13, 11:19].reshape(2, -1)
    xy = np.column_stack([columns + 0.5, rows + 0.5, np.ones(len(rows))]) @ np.reshape(transform, (2, 3)).T
    lon_lat = Projection(crs, crs).to_lon_lat(xy)
    reading = Reading(file, (*lon_lat.min(axis=0), *lon_lat.max(axis=0)))
    assert reading.at(*lon_lat) == pytest.approx(ROUGH[rows, columns], abs=0.1)


@pytest.mark.parametrize(
    ("crs", "properties", "metres", "noted"),
    [
        (UTM, {"units": ["ft"]}, 304.8, "from its unit, ft"),
        ("EPSG:26912+6360", {}, 304.8006, "US survey foot"),
        (UTM, {"scales": [0.1], "offsets": [5]}, 105, ""),
    ],
)
def test_the_declared_unit_of_heights_is_converted(tmp_path, crs, properties, metres, noted):
    heights = np.full((5, 5), 1000, np.int16)
    file = write_geotiff(tmp_path / "dem.tif", heights, crs, (30, 0, 330_000, 0, -30, 4_800_000), None, properties)
    reading = Reading(file, (330_030, 4_799_880, 330_120, 4_799_970), UTM)
    assert reading.relief.heights == pytest.approx(metres, abs=1e-4)
    assert noted in reading.notes


@pytest.mark.parametrize(("mark", "declared"), [(-1, -1), ("nan", "nan"), (-9999, None), (-3.4e38, None), (0, None)])
def test_voids_are_filled_and_counted_whether_declared_or_not(tmp_path, mark, declared):
    whole = 500.0 + np.add.outer(7 * np.arange(20), 3 * np.arange(30))
    holed = whole.copy()
    holed[4:7, 10:14] = float(mark)
    reading = Reading(write_grid(tmp_path / "grid.asc", holed, void=declared), (0, 0, 3000, 2000), None)
    assert reading.relief.heights == pytest.approx(whole)
    assert "filled 12 voids" in reading.notes
    assert ("does not declare" in reading.notes) == (declared is None)


def test_a_sea_at_zero_is_no_void(tmp_path):
    coast = (ROUGH - 600).clip(0)
    reading = Reading(write_grid(tmp_path / "coast.asc", coast), (0, 0, 3000, 2000), None)
    assert np.array_equal(reading.relief.heights, coast)
    assert not reading.notes


def test_a_void_too_large_to_solve_for_is_filled_nearly_as_well(monkeypatch):
    monkeypatch.setattr(voids, "_MOST_SOLVED", 100)
    whole = np.add.outer(np.arange(61), np.arange(75)).astype(np.float32)
    holed = whole.copy()
    holed[11:50, 9:60] = np.nan
    is_known = ~np.isnan(holed)
    voids.fill_voids(holed)
    assert np.array_equal(holed[is_known], whole[is_known])
    assert holed == pytest.approx(whole, abs=4)


def test_a_changed_grid_or_prj_is_read_again(tmp_path):
    box = (330_000, 4_800_000, 330_200, 4_800_200)
    for height in (5, 50):
        grid = write_grid(tmp_path / "grid.asc", np.full((2, 2), height), *box[:2], prj=UTM)
        assert Reading(grid, box, UTM).relief.heights == pytest.approx(height)
    grid.with_suffix(".prj").write_text("EPSG:26912+8228")
    assert Reading(grid, box, UTM).relief.heights == pytest.approx(50 * 0.3048)


def test_the_prj_of_a_grid_is_an_input(tmp_path):
    box = (330_000, 4_800_000, 333_000, 4_802_000)
    grid = write_grid(tmp_path / "grid.asc", ROUGH, *box[:2], prj=UTM)
    agents = [{"id": "a", "source": box[:2], "speed": 1}]
    keys = {"map": {"area": box, "crs": UTM}, "ground": {"elevation": grid}, "radio": RADIO, "agents": agents}
    inputs = scenario_inputs(tmp_path / "mission.toml", manetlab.Scenario(horizon=2, **keys))
    assert {path.name for path in inputs} == {"mission.toml", "grid.asc", "grid.prj"}


@pytest.mark.parametrize(
    ("name", "box", "voids"),
    [
        ("N42E001.hgt.zip", (1, 42, 2, 43), "7,652"),
        ("N43E007.hgt.zip", (7, 43, 8, 44), "1,595"),
        ("andorra_degrees.tif", (1.4, 42.42, 1.8, 42.67), "403"),
        ("monaco.asc", (7.37, 43.7, 7.47, 43.78), "14"),
        ("mackay_degrees.tif", (-113.749, 43.777, -113.464, 44.031), "413"),
        ("big_butte.tif", (-113.1, 43.33, -112.95, 43.45), None),
    ],
)
def test_real_files_have_the_heights_that_rasterio_finds(shared, name, box, voids):
    rasterio = pytest.importorskip("rasterio")
    path = shared / "data/ground" / name
    reading = Reading(path, box)
    assert f"filled {voids} voids" in reading.notes if voids else not reading.notes

    points, between = reading.scattered()
    with rasterio.open(path) as dataset:
        projection = Projection(LON_LAT, dataset.crs.to_wkt())
        rows, columns = np.array(rasterio.transform.rowcol(dataset.transform, *projection.to_plane(points).T, op=float))
        centres = np.column_stack(dataset.xy(rows.astype(int), columns.astype(int)))
        sampled = np.ravel(list(dataset.sample(centres)))
        band = dataset.read(1).astype(float)
    band[band == (0 if name.startswith("mackay") else dataset.nodata)] = np.nan
    interpolated = ndimage.map_coordinates(band, [rows - 0.5, columns - 0.5], order=1, mode="nearest")

    is_known = ~np.isnan(interpolated)
    assert is_known.mean() > 0.9
    assert between[is_known] == pytest.approx(interpolated[is_known], abs=0.1)
    assert reading.at(*projection.to_source(centres))[is_known] == pytest.approx(sampled[is_known], abs=0.1)
