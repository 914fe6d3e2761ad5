"""The files that are read together with an elevation file."""

from pathlib import Path

_WITHOUT_COMPANIONS = (".hgt", ".zip", ".tif", ".tiff", ".prj")


def companions(path: Path) -> list[Path]:
    """Return those that exist: an ASCII grid has its coordinate system in a .prj of the same name."""
    unpacked = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    if not unpacked.name or unpacked.suffix.lower() in _WITHOUT_COMPANIONS:
        return []
    candidates = (unpacked.with_suffix(suffix) for suffix in (".prj", ".PRJ"))
    return [candidate for candidate in candidates if candidate.is_file()][:1]
