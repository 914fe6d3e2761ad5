"""GeoTIFFs, read by rasterio."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.elevation.raster import CUT_SHORT, Raster, Window

# GDAL would also open the files beside this one, and those may name further files or servers.
_THIS_FILE_ONLY = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}


def open_geotiff(path: Path) -> Raster:
    with _dataset(path) as dataset:
        _require_whole(dataset, path)
        _require_heights(dataset)
        transform = dataset.transform
        if transform.is_identity or transform.is_degenerate:
            remedy = "export it from your GIS as a GeoTIFF, which takes in any .tfw beside it"
            raise InputError(f"this TIFF has no coordinate system, and does not say where it lies; {remedy}")
        return Raster(
            path,
            shape=dataset.shape,
            origin=np.array(dataset.xy(0, 0)),  # GDAL has allowed for pixel-is-point already
            steps=np.array([[transform.b, transform.e], [transform.a, transform.d]]),
            crs=pyproj.CRS(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None,
            read=partial(_read, path),
            declares_voids=dataset.nodata is not None,
            unit=dataset.units[0] or None,
            is_raw=dataset.compression is None,
        )


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError('a GeoTIFF needs rasterio; run pip install "manetlab[geotiff]"') from None

    try:
        with warnings.catch_warnings(), rasterio.Env(**_THIS_FILE_ONLY, GTIFF_REPORT_COMPD_CS="YES"):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.absolute(), driver="GTiff") as dataset:
                yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, pyproj.exceptions.CRSError):
        raise InputError(CUT_SHORT) from None


def _require_whole(dataset: Any, path: Path) -> None:
    """The last block ends most files, so this finds a cut that the window does not reach."""
    row, column = (np.array(dataset.shape) - 1) // dataset.block_shapes[0]
    offset, size = (dataset.get_tag_item(f"BLOCK_{tag}_{column}_{row}", "TIFF", 1) for tag in ("OFFSET", "SIZE"))
    if int(offset or 0) + int(size or 0) > path.stat().st_size:
        raise InputError(CUT_SHORT)


def _require_heights(dataset: Any) -> None:
    bands = [band.name for band in dataset.colorinterp if band.name != "alpha"]
    is_measured = dataset.units[0] or dataset.scales[0] != 1 or dataset.offsets[0] != 0
    remedy = "get the elevation model (DEM) itself"
    if "red" in bands or (dataset.dtypes[0] == "uint8" and not is_measured):
        raise InputError(f"this is a picture, of colours or of shades from 0 to 255, and not heights; {remedy}")
    if dataset.dtypes[0].startswith("complex"):
        raise InputError(f"this holds complex numbers, and not heights; {remedy}")
    if len(bands) > 1:
        raise InputError(f"it has {len(bands)} bands; keep that of the heights, as with gdal_translate -b 1")


def _read(path: Path, window: Window) -> Array:
    with _dataset(path) as dataset:
        ranges = (window.top, window.bottom), (window.left, window.right)
        heights = dataset.read(1, window=ranges, out_dtype="float32")
        heights[dataset.read_masks(1, window=ranges) == 0] = np.nan
        # The marks of undeclared voids are known by their stored values.
        if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
            if dataset.nodata is None:
                heights[np.isin(heights, (-32768, 65535))] = np.nan
            heights *= dataset.scales[0]
            heights += dataset.offsets[0]
        return heights
