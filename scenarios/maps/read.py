"""Read a map file of any known format."""

from functools import lru_cache
from pathlib import Path

from manetlab.scenarios.core.errors import blaming
from manetlab.scenarios.io.text import read_text
from manetlab.scenarios.maps.geojson import parse_geojson
from manetlab.scenarios.maps.movingai import looks_like_movingai, parse_movingai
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
    first_mark = text.lstrip()[:1]
    if first_mark == "<":
        return parse_osmnx(text)
    if first_mark == "{":
        return parse_geojson(text)
    if looks_like_movingai(text):
        return parse_movingai(text)
    return parse_wkt(text)
