"""Write a grid of decibels as a file that a GIS opens."""

import importlib.util
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.saving import writing, writing_into
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.maps.space import Box

NO_DATA = -9999


class Raster(NamedTuple):
    values: Array  # north row first; what is not finite is written as NO_DATA
    bounds: Box
    cell: float
    crs: str | None
    credit: str


def raster_files(path: FilePath) -> list[Path]:
    """Return the files that a raster of this name consists of, or refuse a format that cannot be written."""
    path = Path(path)
    if path.suffix.lower() == ".asc":
        return [path, path.with_suffix(".prj")]
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{path}: a raster's name must end in .tif or .asc; for a picture, use --plot")
    if importlib.util.find_spec("rasterio") is None:
        raise InputError(f"{path}: GeoTIFF needs rasterio; run pip install 'manetlab[geotiff]', or write .asc")
    return [path]


def write_raster(raster: Raster, path: FilePath) -> None:
    path, *projection_file = raster_files(path)
    raster = raster._replace(values=np.where(np.isfinite(raster.values), raster.values, NO_DATA))
    if projection_file:
        _write_ascii_grid(raster, path, *projection_file)
    else:
        _write_geotiff(raster, path)


def _write_ascii_grid(raster: Raster, path: Path, projection_file: Path) -> None:
    import pyproj

    if raster.crs is None and projection_file.exists():
        raise InputError(f"{projection_file} would put this grid on Earth, where its map is not; write elsewhere")
    rows, columns = raster.values.shape
    left, bottom, _, _ = raster.bounds
    keys = {"ncols": columns, "nrows": rows, "xllcorner": left, "yllcorner": bottom, "cellsize": raster.cell}
    header = "\n".join(f"{key} {value}" for key, value in (keys | {"NODATA_value": NO_DATA}).items())
    with writing_into(path.parent) as draft:
        np.savetxt(draft / path.name, raster.values, fmt="%.2f", header=header, comments="")
        if raster.crs is not None:
            (draft / projection_file.name).write_text(pyproj.CRS(raster.crs).to_wkt("WKT1_ESRI"), encoding="utf-8")


def _write_geotiff(raster: Raster, path: Path) -> None:
    import rasterio

    rows, columns = raster.values.shape
    left, _, _, top = raster.bounds
    layout = {"driver": "GTiff", "width": columns, "height": rows, "count": 1, "dtype": "float32"}
    place = {"crs": raster.crs, "transform": rasterio.Affine(raster.cell, 0, left, 0, -raster.cell, top)}
    # Through memory, as GDAL reports a full disk only in its log.
    with rasterio.MemoryFile() as memory:
        with memory.open(**layout, **place, nodata=NO_DATA, compress="deflate") as file:
            file.write(raster.values.astype(np.float32), 1)
            file.set_band_description(1, "spare_db")
            if raster.credit:
                file.update_tags(TIFFTAG_COPYRIGHT=raster.credit)
        with writing(path) as draft:
            draft.write_bytes(memory.read())
