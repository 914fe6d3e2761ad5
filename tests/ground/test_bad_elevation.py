"""Elevation that cannot be used gets one message, which names the file, the cause and the remedy."""

import bz2
import gzip
import io
import sys
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest

from manetlab import InputError
from manetlab.scenarios.core.projection import LON_LAT
from tests.ground.rasters import Reading, write_geotiff, write_grid, write_tile

UTM = "EPSG:32612"
IN_UTM = (330_000, 4_800_000, 330_300, 4_800_300)
TRANSFORM = (30, 0, 330_000, 0, -30, 4_800_300)
ON_TILE = (1.5, 42.9, 1.6, 42.95)
TILE = bytes(2 * 1201**2)
GRID = b"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 100\nNODATA_value -1\n1 2\n3 4\n"
LEVEL = np.full((10, 10), 1000, np.float32)


def refusal(file, box, crs=LON_LAT):
    with pytest.raises(InputError) as caught:
        Reading(file, box, crs)
    message = str(caught.value)
    assert message.count(f"{file}: ") == 1
    return message


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


BAD_TILES = {
    "renamed": ("andorra.hgt", TILE, "give it back the one it had"),
    "no-suffix": ("download", TILE, "give it back the one it had"),
    "off-earth": ("N95E001.hgt", TILE, "give it back the one it had"),
    "cut": ("N42E001.hgt", TILE[:-1000], "cut short"),
    "cut-zip": ("N42E001.hgt.zip", zipped("N42E001.hgt", TILE)[:-1000], "cut short"),
    "cut-gzip": ("N42E001.hgt.gz", gzip.compress(TILE)[:-100], "cut short"),
    "damaged": ("N42E001.hgt.zip", zipped("N42E001.hgt", TILE).replace(bytes(99), b"1" * 99, 1), "damaged"),
    "other-zip": ("dem.zip", zipped("dem.asc", GRID), "holds no .hgt tile, but dem.asc; unzip it"),
    "bzip2": ("N42E001.hgt.bz2", bz2.compress(GRID), "another kind of archive; unpack it"),
    "tar": ("dem.tar.gz", gzip.compress(tarfile.TarInfo("dem.asc").tobuf()), "another kind of archive; unpack it"),
    "streets": ("town.osm", b'<?xml version="1.0"?><osm version="0.6">', "OpenStreetMap, which has no heights"),
    "empty": ("N42E001.hgt", b"", "empty"),
    "login": ("N42E001.hgt.zip", b"<!DOCTYPE html><title>Log in</title>", "web page"),
    "picture": ("dem.png", b"\x89PNG\r\n", "picture"),
    "points": ("dem.xyz", b"1.5 42.5 1000\n", "not an SRTM tile, a GeoTIFF or an ESRI ASCII grid"),
    "all-void": ("N42E001.hgt", b"\x80\x00" * 1201**2, "every cell under the map is a void"),
}


@pytest.mark.parametrize("case", BAD_TILES)
def test_a_bad_download(tmp_path, case):
    name, content, expected = BAD_TILES[case]
    (tmp_path / name).write_bytes(content)
    assert expected in refusal(tmp_path / name, ON_TILE)


def test_a_download_that_ends_in_zeros_gets_a_note(tmp_path):
    heights = 1000 + np.indices((1201, 1201)).sum(axis=0)
    heights[600:] = 0
    tile = write_tile(tmp_path / "N42E001.hgt", heights)
    assert Reading(tile, ON_TILE).notes == ""
    assert "drops to 0 in cliffs" in Reading(tile, (1.5, 42.45, 1.6, 42.55)).notes
    assert "all its heights under the map are 0" in Reading(tile, (1.5, 42.1, 1.6, 42.2)).notes


def test_a_path_that_is_no_file(tmp_path):
    assert "no such file" in refusal(tmp_path / "N42E001.hgt", ON_TILE)
    assert "not a file" in refusal(tmp_path, ON_TILE)


@pytest.mark.parametrize(
    ("box", "expected"),
    [
        ((1.9, 42.5, 2.1, 42.6), "add the SRTM tile N42E002 to"),
        ((1.9, 42.9, 2.1, 43.1), "add the SRTM tiles N42E002, N43E001, N43E002 to"),
        ((-70.6, -33.5, -70.5, -33.4), "add the SRTM tile S34W071 to"),
        ((179.9, -17, 180.1, -16.9), "add the SRTM tiles S17E179, S17W180 to"),
        ((24.9, 60.1, 24.95, 60.2), "add the tile N60E024 of the Copernicus DEM"),
    ],
)
def test_a_missing_tile_is_named(tmp_path, box, expected):
    (tile := tmp_path / "N42E001.hgt").write_bytes(TILE)
    assert expected in refusal(tile, box)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (b"3 4\n", b"3", "promises 2 x 2 heights, but the file has 3: it is cut short"),
        (b"3 4\n", b"3 4 5", "correct nrows and ncols"),
        (b"3 4", b"3 n/a", "row 2: 'n/a' is not a height"),
        (b"1 2\n3 4", b"1,2,3,4", "spaces"),
        (b"3 4", b"3 1,004.5", "no commas"),
        (b"1 2\n3 4", b"1;2\n3;4", "spaces"),
        (b"cellsize", b"celsize", "did you mean 'cellsize'"),
        (b"cellsize 100", b"cellsize 0", "cellsize above 0"),
        (b"nrows 2", b"nrows 2.5", "nrows, a whole number"),
        (b"nrows 2", b"ncols 2", "twice"),
        (b"xllcorner 0\n", b"", "needs xllcorner or xllcenter"),
        (b"xllcorner 0", b"xllcorner inf", "give a number"),
        (b"xllcorner 0", b"xllcorner 150", "misses part of the map"),
        (b"3 4", b"3 14000", "are they in feet?"),
    ],
)
def test_a_bad_grid(tmp_path, old, new, expected):
    (grid := tmp_path / "grid.asc").write_bytes(GRID.replace(old, new))
    assert expected in refusal(grid, (0, 0, 200, 200), None)


@pytest.mark.parametrize(
    ("prj", "box", "crs", "expected"),
    [
        (None, ON_TILE, LON_LAT, "names no coordinate system, and its coordinates are not the map's"),
        ("somewhere", IN_UTM, UTM, "grid.prj beside it names no known coordinate system"),
        (UTM, IN_UTM, None, f'with map.crs (or trace.crs), such as "{UTM}"'),
        (UTM, (0, 0, 300, 300), None, f'with map.crs (or trace.crs), such as "{LON_LAT}"'),
        ("EPSG:2263", IN_UTM, "EPSG:2263", "its heights may be in feet or in metres"),
    ],
)
def test_a_grid_and_a_map_that_do_not_agree(tmp_path, prj, box, crs, expected):
    assert expected in refusal(write_grid(tmp_path / "grid.asc", LEVEL, *IN_UTM[:2], prj=prj), box, crs)


@pytest.mark.parametrize(
    ("heights", "keys", "expected"),
    [
        (LEVEL, {"crs": None, "transform": (1, 0, 0, 0, 1, 0)}, "no coordinate system"),
        (LEVEL * 10, {}, "are they in feet?"),
        (LEVEL, {"properties": {"units": ["degC"]}}, "no known unit of height"),
        (np.zeros((3, 10, 10), np.uint8), {}, "this is a picture"),
        (np.stack([LEVEL, LEVEL]), {}, "it has 2 bands"),
    ],
)
def test_a_bad_geotiff(tmp_path, heights, keys, expected):
    file = write_geotiff(tmp_path / "dem.tif", heights, **{"crs": UTM, "transform": TRANSFORM} | keys)
    assert expected in refusal(file, IN_UTM, UTM)


@pytest.mark.parametrize("kept", [20, 100_000])
def test_a_geotiff_cut_short_even_beyond_the_window(tmp_path, kept):
    file = write_geotiff(tmp_path / "dem.tif", np.tile(LEVEL, (20, 20)), UTM, TRANSFORM)
    file.write_bytes(file.read_bytes()[:kept])
    assert "cut short" in refusal(file, IN_UTM, UTM)


def test_an_uncompressed_geotiff_that_ends_in_zeros_gets_a_note(tmp_path):
    heights = LEVEL + np.arange(10, dtype=np.float32) / 0.7
    file = write_geotiff(tmp_path / "dem.tif", heights, UTM, TRANSFORM, nodata=-1)
    file.write_bytes(file.read_bytes()[:-190] + bytes(190))
    assert "drops to 0 in cliffs" in Reading(file, IN_UTM, UTM).notes


def test_a_geotiff_without_rasterio(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    (file := tmp_path / "dem.tif").write_bytes(b"II*\0")
    assert 'pip install "manetlab[geotiff]"' in refusal(file, IN_UTM, UTM)


def test_too_many_cells_are_refused_before_they_are_allocated(tmp_path):
    (grid := tmp_path / "grid.asc").write_bytes(GRID.replace(b"s 2", b"s 8000").replace(b"size 100", b"size 1"))
    tracemalloc.start()
    try:
        message = refusal(grid, (0, 0, 8000, 8000), None)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "64,000,000 cells of elevation under the map is over the limit" in message
    assert peak < 20e6
