"""Tell an elevation file's format by its first bytes, as names mislead."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.ground.elevation.ascii_grid import open_ascii_grid, seems_an_ascii_grid
from manetlab.scenarios.ground.elevation.geotiff import open_geotiff
from manetlab.scenarios.ground.elevation.hgt import open_tile, open_zipped_tiles, seems_a_tile
from manetlab.scenarios.ground.elevation.raster import CUT_SHORT, Raster, is_gzipped, open_unpacked

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff\xe0", b"\xff\xd8\xff\xe1", b"GIF8")
_OTHER_ARCHIVES = re.compile(rb"BZh[1-9]1AY&SY|7z\xbc\xaf|\xfd7zXZ|Rar!|.{257}ustar", re.DOTALL)  # the last is tar


def open_rasters(path: Path) -> list[Raster]:
    """Return the file's raster, or those of an archive of tiles."""
    with reading(path):
        if path.exists() and not path.is_file():
            raise InputError("this is not a file; name one, or list several tiles")
        with open_unpacked(path) as file:
            head = file.read(512)
        is_zip = head.startswith(b"PK")
        if is_zip or head.startswith(_TIFF):
            if is_gzipped(path):
                raise InputError("only .hgt tiles and ASCII grids are read from gzip; unpack it first")
            return open_zipped_tiles(path) if is_zip else [open_geotiff(path)]
        if seems_an_ascii_grid(head):
            return [open_ascii_grid(path)]
        _refuse_lookalikes(head)
        if seems_a_tile(path):
            return [open_tile(path)]
        raise InputError("this is not an SRTM tile, a GeoTIFF or an ESRI ASCII grid; convert it to one of those")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Word whatever can go wrong with the file itself."""
    with blaming(path):
        try:
            yield
        except FileNotFoundError:
            raise InputError("no such file; check the path") from None
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
            raise InputError(CUT_SHORT) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None


def _refuse_lookalikes(head: bytes) -> None:
    """Name what a download often brings in place of heights."""
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if not head:
        raise InputError("the file is empty; download it again")
    if _OTHER_ARCHIVES.match(head):
        raise InputError("only zip and gzip are unpacked, and this is another kind of archive; unpack it first")
    if b"<osm" in text or b"OSMHeader" in head:
        raise InputError("this is a map from OpenStreetMap, which has no heights; get an elevation model, such as SRTM")
    if text.startswith((b"<!doctype", b"<html", b"<head", b"<?xml", b"<!--", b"http basic", b'{"')):
        raise InputError("this is a web page or a server's message, and not heights; sign in, and download it again")
    if text.startswith(b"version https://git-lfs"):
        raise InputError("this is a pointer of Git LFS, and not heights; run git lfs pull")
    if head.startswith(_PICTURES):
        raise InputError("this is a picture, and not heights; get the elevation model (DEM) itself")
