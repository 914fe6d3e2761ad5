"""Turn a file into text, however it was saved. Every reader starts here."""

import bz2
import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming

FilePath = str | os.PathLike[str]

_GZIP_MARK = b"\x1f\x8b"
_BZIP2_MARK = re.compile(rb"BZh[1-9]1AY&SY")
_CHUNK = 2**22
_BOMB_RATIO = 100  # ordinary text does not compress this well
_BEST_RATIO = 1032  # of deflate
_DOS_END_OF_FILE = "\x1a"
# Any bytes pass for Windows-1252, but other encodings then show as symbols stuck to accents, or as runs of accents.
_GARBLED = re.compile("[À-ÿ][¡-ª¬-º¼-¿€ƒ†‡ˆ‰˜™]|[¡-ª¬-º¼-¿]{2}|[À-ÿ]{4}")  # noqa: RUF001
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: FilePath) -> str:
    """Return the file's text, unpacked if need be, with every line ending as a line feed."""
    with blaming(path):
        return as_text(read_bytes(Path(path)))


def as_text(data: bytes) -> str:
    text = _decode(data)
    if "\0" in text:
        raise InputError("this is not a text file; save it as plain text")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix(_DOS_END_OF_FILE)


def read_bytes(path: Path) -> bytes:
    """Return the file's content, unpacked if it is gzip or bzip2."""
    try:
        _require_small(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a device has no size, and may never end.
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
        _require_small(len(data))
        if _BZIP2_MARK.match(data):
            return _bunzip(data)
        return _gunzip(data) if data.startswith(_GZIP_MARK) else data
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short; download or pack it again") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _gunzip(data: bytes) -> bytes:
    # The declared size refuses a bomb at once. It can be too low, or be noise in a file that was cut
    # short, so it counts only where it fits a bomb, and the rest are measured without keeping anything.
    declared = int.from_bytes(data[-4:], "little")
    if _BOMB_RATIO * len(data) < declared <= _BEST_RATIO * len(data):
        _require_small(declared)
    with gzip.open(io.BytesIO(data)) as file:
        return _measured_first(file)


def _bunzip(data: bytes) -> bytes:
    try:
        with bz2.open(io.BytesIO(data)) as file:
            return _measured_first(file)
    except (OSError, EOFError):
        raise InputError("the bzip2 data is damaged or cut short; download or pack it again") from None


def _measured_first(file: io.BufferedIOBase) -> bytes:
    while file.read(_CHUNK):
        _require_small(file.tell())
    file.seek(0)
    return file.read()


def _require_small(size: int) -> None:
    limits.require_at_most(size, limits.FILE_BYTES, "bytes", "split the file or keep only the part that you need")


def _decode(data: bytes) -> str:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _require_not_garbled(text)
        return text
    raise InputError("the text is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _require_not_garbled(text: str) -> None:
    if garbled := _GARBLED.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        raise InputError(f"line {line}: the text is in an unknown or mixed encoding; save it as UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:200]
    # Unmarked UTF-16 shows as a zero in every other byte.
    if head[1::2].count(0) > len(head) / 4:
        return ["utf-16-le"]
    if head[::2].count(0) > len(head) / 4:
        return ["utf-16-be"]
    return ["utf-8", "cp1252"]
