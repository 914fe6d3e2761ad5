"""Keep large tables of path losses on disk, under a key of all that they were computed from."""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import platformdirs

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernel_cache import sources_key
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.paths import losses_among
from manetlab.scenarios.io.saving import writing

MOST_BYTES = 4 * 2**30  # past this, the tables that were used longest ago are removed
_FEWEST_ANTENNAS = 300  # a smaller table is computed in a few hundredths of a second


def kept_losses_among(ground: Ground, mhz: float, antennas: Array, enough: float) -> Array:
    """`losses_among`, from the cache if it is there. A cache that is damaged or cannot be written only costs time."""
    if len(antennas) < _FEWEST_ANTENNAS:
        return losses_among(ground, mhz, antennas, enough)
    inputs = f"{sources_key(Path(__file__))} {ground.digest} {mhz!r} {enough!r}".encode() + antennas.tobytes()
    path = cache_folder() / f"{hashlib.blake2b(inputs, digest_size=16).hexdigest()}.npz"

    units = _read(path, len(antennas))
    if units is None:
        units = losses_among(ground, mhz, antennas, enough)
        with suppress(InputError, OSError):
            _write(path, units)
    return units


def cache_folder() -> Path:
    return Path(os.environ.get("MANETLAB_CACHE_DIR") or platformdirs.user_cache_dir("manetlab")) / "losses"


def _read(path: Path, count: int) -> Array | None:
    try:
        with np.load(path) as archive:  # a zip file, for its checksum
            units = archive["units"]
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        path.touch()
    return units if units.shape == (count, count) and units.dtype == np.uint16 else None


def _write(path: Path, units: Array) -> None:
    with writing(path) as draft:
        np.savez(draft, units=units)
    newest_first = sorted(path.parent.glob("*.npz"), key=lambda file: -file.stat().st_mtime)
    total = 0
    for file in newest_first:
        total += file.stat().st_size
        if total > MOST_BYTES and file != path:
            file.unlink()
