"""The streets of a `[map]` table: from a file of any known format, or from its own nodes."""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.notes import note
from manetlab.scenarios.maps.cropping import cropped
from manetlab.scenarios.maps.edges import StreetEdge, streets_along_edges, streets_within_reach
from manetlab.scenarios.maps.geojson import parse_geojson
from manetlab.scenarios.maps.movingai import looks_like_movingai, parse_movingai
from manetlab.scenarios.maps.osm.formats import OsmData, read_osm_or_text, require_no_failed_download
from manetlab.scenarios.maps.osmnx import parse_osmnx
from manetlab.scenarios.maps.space import Box
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.maps.wkt import parse_wkt
from manetlab.scenarios.spec.map import MapKeys


def streets_of(keys: MapKeys) -> Streets:
    """Read or build the streets, in the coordinates that they were given in."""
    if keys.file is not None:
        return read_streets(keys.file, keys.within)
    assert keys.nodes is not None
    if keys.reach is not None:
        return streets_within_reach(keys.nodes, keys.reach)
    return streets_along_edges(keys.nodes, _inline_edges(keys))


def _inline_edges(keys: MapKeys) -> Iterator[StreetEdge]:
    """Give each edge its bends. Parallel edges take theirs in turn, and those left over are straight."""
    waiting: dict[tuple[str, str], deque] = defaultdict(deque)
    for bends in keys.bends:
        waiting[bends.edge].append(bends.points)
    for edge in keys.edges or ():
        points = waiting[edge].popleft() if waiting.get(edge) else ()
        source, target = edge
        yield StreetEdge(source, target, keys.directed, points)


def read_streets(path: Path, within: Box | None = None) -> Streets:
    """The content decides the format, as suffixes vary (.gml, .json, .txt)."""
    with blaming(path):
        content = read_osm_or_text(path)
        if isinstance(content, OsmData):
            return _osm_streets(path, content, within)
        try:
            streets = _parse(content)
        except InputError:
            require_no_failed_download(path, content)
            raise
        return streets if within is None else cropped(streets, within)


def _osm_streets(path: Path, data: OsmData, within: Box | None) -> Streets:
    from manetlab.scenarios.maps.osm.streets import parse_osm  # late, as it loads osmium

    streets, incomplete = parse_osm(data, within)
    if incomplete:
        note(f"{path.name}: {incomplete:,} of its streets run off the extract, and end at their last node in it")
    return streets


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
