"""Keep large tables of path losses on disk, under a key of all that they were computed from."""

import hashlib
import os
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import platformdirs

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernel_cache import sources_key
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.notes import note
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.paths import losses_among
from manetlab.scenarios.io.saving import writing

MOST_BYTES = 4 * 2**30  # past this, the tables that were used longest ago are removed
_FEWEST_ANTENNAS = 300  # a smaller table is computed in a few hundredths of a second
_SUFFIX = ".losses"  # the bare table, then its checksum: with no header, there is none to be damaged


def kept_losses_among(ground: Ground, mhz: float, antennas: Array, enough: float) -> Array:
    """`losses_among`, from the cache if it is there. A cache that is damaged or cannot be written only costs time."""
    if len(antennas) < _FEWEST_ANTENNAS:
        return losses_among(ground, mhz, antennas, enough)
    inputs = f"{sources_key(Path(__file__))} {ground.digest} {mhz!r} {enough!r}".encode() + antennas.tobytes()
    path = cache_folder() / f"{hashlib.blake2b(inputs, digest_size=16).hexdigest()}{_SUFFIX}"

    units = _read(path, len(antennas))
    if units is None:
        units = losses_among(ground, mhz, antennas, enough)
        _write(path, units)
        with suppress(OSError):  # another process may be removing them too
            _remove_oldest(sparing=path)
    return units


def cache_folder() -> Path:
    return Path(os.environ.get("MANETLAB_CACHE_DIR") or platformdirs.user_cache_dir("manetlab")) / "losses"


def _read(path: Path, count: int) -> Array | None:
    units = np.empty((count, count), np.uint16)
    try:
        with path.open("rb") as file:
            file.readinto(units.data)
            is_intact = file.read() == _checksum(units)
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    return units if is_intact else None


def _write(path: Path, units: Array) -> None:
    try:
        with writing(path) as draft, draft.open("wb") as file:
            file.write(units.data)
            file.write(_checksum(units))
    except (InputError, OSError):
        note(
            f"{path.parent}: cannot keep the path losses there, so they will be worked out again each time; "
            "name another folder in MANETLAB_CACHE_DIR"
        )


def _checksum(units: Array) -> bytes:
    return zlib.crc32(units.data).to_bytes(4)


def _remove_oldest(sparing: Path) -> None:
    newest_first = sorted(sparing.parent.glob(f"*{_SUFFIX}"), key=lambda file: -file.stat().st_mtime)
    total = 0
    for file in newest_first:
        total += file.stat().st_size
        if total > MOST_BYTES and file != sparing:
            file.unlink()
