"""Small elevation files in each format, and reading them as a scenario does."""

import warnings

import numpy as np
import pytest

from manetlab.scenarios.core.projection import LON_LAT, Projection, outline_of
from manetlab.scenarios.ground.elevation.read import read_relief


def write_tile(path, heights):
    path.write_bytes(np.round(heights).astype(">i2").tobytes())
    return path


def write_grid(path, heights, left=0, bottom=0, cell=100, void=None, prj=None):
    rows, columns = np.shape(heights)
    header = [f"ncols {columns}", f"nrows {rows}", f"xllcorner {left}", f"yllcorner {bottom}", f"cellsize {cell}"]
    if void is not None:
        header.append(f"NODATA_value {void}")
    np.savetxt(path, heights, "%.8g", header="\n".join(header), comments="")
    if prj is not None:
        path.with_suffix(".prj").write_text(prj)
    return path


def write_geotiff(path, heights, crs, transform, tags=None, properties=None, **profile):
    rasterio = pytest.importorskip("rasterio")
    bands = np.reshape(heights, (-1, *heights.shape[-2:]))
    profile |= dict(zip(("count", "height", "width"), bands.shape), dtype=heights.dtype)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path, "w", "GTiff", crs=crs, transform=rasterio.Affine(*transform), **profile) as dataset:
            dataset.update_tags(**tags or {})
            for name, value in (properties or {}).items():
                setattr(dataset, name, value)
            dataset.write(bands)
    return path


class Reading:
    """The ground under a box, with the notes that reading it gave."""

    def __init__(self, files, box, crs=LON_LAT):
        self.box = box
        self.projection = Projection.fitting(crs, outline_of(box))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            files = files if isinstance(files, list) else [files]
            self.relief = read_relief(files, self.projection, self.projection.to_plane(outline_of(box)))
        self.notes = "\n".join(str(warning.message) for warning in caught)

    def at(self, *points):
        return self.relief.heights_at(self.projection.to_plane(np.array(points, float)))

    def scattered(self, count=300):
        """Random points of the box, and the heights there."""
        points = np.random.default_rng(0).uniform(self.box[:2], self.box[2:], (count, 2))
        return points, self.at(*points)
