"""Cut lines and polygons in two where they cross 180°, as RFC 7946 (GeoJSON) asks in section 3.1.9.

Points are (longitude, latitude). An edge goes the short way round, so one that spans more than 180° crosses.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array

DECIMALS = 8  # of a degree: about a millimetre


class Vertex(NamedTuple):
    lon: float
    lat: float
    along: float  # its number in the uncut line; a fraction, for one that the cut adds between two


def crosses(points: Array) -> bool:
    """Whether the line through the (points, 2) crosses the antimeridian."""
    return bool((np.abs(np.diff(points[:, 0])) > 180).any())


def cut_line(points: Array) -> list[list[Vertex]]:
    """Return the pieces of a line. Each ends on the antimeridian where the next begins, with the other sign."""
    vertices = _vertices(points)
    pieces = [[vertices[0]]]
    for tail, head in pairwise(vertices):
        if abs(head.lon - tail.lon) > 180:
            crossing = _crossing(tail, head)
            if crossing != tail:
                pieces[-1].append(crossing)
            pieces.append([crossing._replace(lon=-crossing.lon)])
        pieces[-1].append(head)
    return pieces


def _vertices(points: Array) -> list[Vertex]:
    """Number the points. One that lies on the antimeridian gets the sign of the side that the line comes from."""
    side = next((lon for lon in points[:, 0].tolist() if abs(lon) != 180), 180.0)
    vertices = []
    for number, (lon, lat) in enumerate(points.tolist()):
        if abs(lon) == 180:
            lon = math.copysign(180, side)
        vertices.append(Vertex(lon, lat, number))
        side = lon
    return vertices


def _crossing(tail: Vertex, head: Vertex) -> Vertex:
    """Where an edge meets the antimeridian, with the sign of the tail's side."""
    meridian = math.copysign(180, tail.lon)
    head_lon = head.lon + 2 * meridian  # counted on beyond 180°
    share = (meridian - tail.lon) / (head_lon - tail.lon)
    lat = tail.lat + share * (head.lat - tail.lat)
    return Vertex(meridian, round(lat, DECIMALS), tail.along + share)


def cut_polygon(ring: Array) -> list[Array]:
    """Return the anticlockwise rings of a polygon's pieces. A ring is (corners, 2), and ends with its first corner."""
    lon = np.unwrap(ring[:, 0], period=360)  # counted on beyond 180°, so that no edge jumps
    corners = np.column_stack([lon, ring[:, 1]])
    if abs(lon[-1] - lon[0]) > 180:  # the ring goes round a pole, and so closes along the edge of the map
        pole = math.copysign(90, ring[:, 1].mean())
        corners = np.vstack([corners, (lon[-1], pole), (lon[0], pole)])
    whole = shapely.make_valid(shapely.Polygon(corners))

    rings = []
    for turn in (-360, 0, 360):
        inside = whole.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
        for part in shapely.get_parts(inside):
            if part.area > 0:  # not a corner or an edge that only touches the antimeridian
                outline = shapely.get_coordinates(shapely.orient_polygons(part).exterior)
                rings.append((outline - (turn, 0)).round(DECIMALS))
    return rings
