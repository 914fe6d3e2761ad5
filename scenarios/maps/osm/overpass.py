"""Where the XML of the Overpass API differs from that of OpenStreetMap itself."""

import re

from manetlab.scenarios.core.errors import InputError

_ERROR = re.compile(rb"<remark>\s*(runtime error[^<]*?)[.\s]*</remark>")
_PLACED_NODE = re.compile(rb"<nd [^>]*\blat=")
_MEMBER_WITH_NODES = re.compile(rb"<member ([^<>]*\bref=.(\d+)[^<>]*)(?<!/)>((?:\s*<nd\b[^<>]*/>)+)\s*</member>")


def require_finished(xml: bytes) -> None:
    if error := _ERROR.search(xml):
        raise InputError(f"the server gave up ({error[1].decode()[:200]}); download a smaller part")


def has_positions_in_ways(xml: bytes) -> bool:
    """As `out geom` puts them, in place of listing the nodes."""
    return _PLACED_NODE.search(xml) is not None


def with_members_as_ways(xml: bytes) -> bytes:
    """`out geom` also draws a relation's ways within its members, which osmium refuses. Make them ways again."""
    nodes_of_way = {way: nodes for _, way, nodes in _MEMBER_WITH_NODES.findall(xml)}
    ways = b"".join(b'<way id="%s">%s</way>' % each for each in nodes_of_way.items())
    return _MEMBER_WITH_NODES.sub(rb"<member \1/>", xml).replace(b"</osm>", ways + b"</osm>", 1)
