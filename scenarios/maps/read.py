"""Read a map file of any known format."""

import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from manetlab.scenarios.core.errors import blaming
from manetlab.scenarios.io.text import read_text
from manetlab.scenarios.maps.geojson import parse_geojson
from manetlab.scenarios.maps.movingai import parse_movingai
from manetlab.scenarios.maps.osmnx import parse_osmnx
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.maps.wkt import parse_wkt


def read_streets(path: Path) -> Streets:
    """The content decides the format, as suffixes vary (.gml, .json, .txt)."""
    text = read_text(path)
    with blaming(path):
        return _parse(text)


@lru_cache(maxsize=2)  # the variants of a study share their map
def _parse(text: str) -> Streets:
    by_first_mark: dict[str, Callable[[str], Streets]] = {"<": parse_osmnx, "{": parse_geojson}
    is_grid = re.search(r"(?im)^[ \t]*(type[ \t]+octile|height[ \t]+\d)", text[:1000])
    return by_first_mark.get(text.lstrip()[:1], parse_movingai if is_grid else parse_wkt)(text)
