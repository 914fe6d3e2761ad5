"""The buildings of an OpenStreetMap file."""

from collections.abc import Iterator

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.osm.access import Tags
from manetlab.scenarios.maps.osm.extract import Extract, Multipolygon, may_reach
from manetlab.scenarios.maps.osm.formats import OsmData
from manetlab.scenarios.maps.space import Box


def osm_footprints(data: OsmData, box: Box) -> Iterator[tuple[shapely.Geometry, Tags]]:
    """Yield the buildings about a box of longitudes and latitudes. One whose outline has a gap is empty."""
    extract = Extract(data)
    relations = list(extract.multipolygons_with("building"))
    lines = extract.lines_of({way for relation in relations for way in relation.outer + relation.inner})
    tags_of_outline: dict[int, Tags] = {}
    for relation in relations:
        if any(may_reach(lines[way], box) for way in relation.outer if way in lines):
            tags_of_outline |= dict.fromkeys(relation.outer, relation.tags)
            yield _assembled(relation, lines), relation.tags

    for way in extract.ways_with("building", box):
        repeats_its_relation = way.tags.items() <= tags_of_outline.get(way.id, {}).items()
        if not repeats_its_relation:  # it would fill the courtyard
            is_closed = len(way.nodes) > 3 and way.nodes[0] == way.nodes[-1] and _is_whole(way.lon_lat)
            yield shapely.polygons(way.lon_lat) if is_closed else shapely.Polygon(), way.tags


def _assembled(relation: Multipolygon, lines: dict[int, Array]) -> shapely.Geometry:
    """Join ways into rings. osmium could, but only in a file that is sorted, and has every courtyard."""

    def joined(ways: list[int]) -> shapely.Geometry:
        whole = [lines[way] for way in ways if way in lines and _is_whole(lines[way])]
        return shapely.union_all([shapely.LineString(line) for line in whole])

    outline = shapely.union_all(shapely.get_parts(shapely.polygonize([joined(relation.outer)])))
    # Without its outline a courtyard would pass for a building.
    return shapely.build_area(joined(relation.outer + relation.inner)) & outline


def _is_whole(line: Array) -> bool:
    return len(line) > 1 and not np.isnan(line).any()
