"""A run as GeoJSON (RFC 7946), for QGIS and web maps. Each feature's `kind` says what it is."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from manetlab.analysis.export.antimeridian import DECIMALS, crosses, cut_line, cut_polygon
from manetlab.analysis.export.remarks import attribution, clock_times, link_margins
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.sim.results.run import Run


def geojson(run: Run, step: int | None) -> Document:
    """Give everyone's track, with a point for each step; or the agents and links of one step."""
    if step is None:
        features = list(_tracks(run))
        when = clock_times(run, start_time=0, end_time=run.horizon - 1)
    else:
        features = list(_moment(run, step))
        when = clock_times(run, clock=step)
    for feature in features:
        feature["properties"] |= when

    for corners in run.no_go:
        features.append(_feature(_polygon(run, _coordinates(run, corners)), "no-go"))
    return {"type": "FeatureCollection", **attribution(run), "features": features}


def _tracks(run: Run) -> Iterator[Document]:
    for agent, name in enumerate(run.ids):
        track = _coordinates(run, run.positions[:, agent])
        yield _track(run, track, _kind(run, agent), id=name, step_seconds=run.step_seconds)

    for jammer, known in enumerate(run.jammer_known.tolist()):
        track = _coordinates(run, run.jammer_positions[:, jammer])
        stands_still = (track == track[0]).all()
        if stands_still:
            track = track[:1]
        power = run.jammer_powers[:, jammer].max()
        yield _track(run, track, "jammer", **_strength(run, power), known=known)


def _track(run: Run, points: Array, kind: str, **properties: Any) -> Document:
    """A track has a point for each step. A cut adds points, so a track that is cut lists the seconds of each."""
    if len(points) == 1:
        return _feature(_point(points[0]), kind, **properties)

    geometry = _line(run, points)
    if geometry["type"] == "MultiLineString":
        pieces = cut_line(points)
        properties["times"] = [[round(vertex.along * run.step_seconds, 9) for vertex in piece] for piece in pieces]
    return _feature(geometry, kind, **properties)


def _moment(run: Run, step: int) -> Iterator[Document]:
    links = run.links(step)  # first, as it refuses a step that the run does not have
    places = _coordinates(run, run.positions[step])
    for agent, name in enumerate(run.ids):
        jammed = bool(run.jammed[step, agent])
        dead = bool(run.dead[step, agent])
        yield _feature(_point(places[agent]), _kind(run, agent), id=name, jammed=jammed, dead=dead)

    for (a, b), margin in zip(links, link_margins(run, step)):
        yield _feature(_line(run, places[[a, b]]), "link", a=run.ids[a], b=run.ids[b], **margin)

    jammer_places = _coordinates(run, run.jammer_positions[step])
    powers = run.jammer_powers[step].tolist()
    for place, power, known in zip(jammer_places, powers, run.jammer_known.tolist()):
        yield _feature(_point(place), "jammer", **_strength(run, power), known=known)


def _strength(run: Run, power: float) -> Document:
    """A jammer's power. Under a link budget a run holds that in mW, and one that is off has no level in dBm."""
    if run.channel.budget is None:
        return {"power": power}
    return {"eirp_dbm": round(10 * math.log10(power), 2) if power else None}


def _kind(run: Run, agent: int) -> str:
    return "agent" if agent < run.team_size else "background"


def _coordinates(run: Run, xy: Array) -> Array:
    """Longitude and latitude if the map is on Earth, else the scenario's own x and y."""
    return run.projection.to_lon_lat(xy).round(DECIMALS) if run.projection.on_earth else xy


def _feature(geometry: Document, kind: str, **properties: Any) -> Document:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _point(place: Array) -> Document:
    return {"type": "Point", "coordinates": place.tolist()}


def _line(run: Run, points: Array) -> Document:
    if run.projection.on_earth and crosses(points):
        pieces = [[[vertex.lon, vertex.lat] for vertex in piece] for piece in cut_line(points)]
        return _one_or_several("LineString", pieces)
    return {"type": "LineString", "coordinates": points.tolist()}


def _polygon(run: Run, corners: Array) -> Document:
    ring = _closed(corners)
    if run.projection.on_earth and crosses(ring):
        pieces = [[outline.tolist()] for outline in cut_polygon(ring)]
        return _one_or_several("Polygon", pieces)

    if not shapely.LinearRing(ring).is_ccw:  # section 3.1.6 asks for anticlockwise outlines
        ring = _closed(corners[::-1])
    return {"type": "Polygon", "coordinates": [ring.tolist()]}


def _closed(corners: Array) -> Array:
    return np.vstack([corners, corners[:1]])


def _one_or_several(geometry_type: str, pieces: list) -> Document:
    if len(pieces) == 1:
        return {"type": geometry_type, "coordinates": pieces[0]}
    return {"type": f"Multi{geometry_type}", "coordinates": pieces}
