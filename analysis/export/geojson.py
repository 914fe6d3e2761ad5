"""A run as GeoJSON, for QGIS and web maps. Each feature's `kind` says what it is."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.sim.results.run import Run


def geojson(run: Run, step: int | None) -> Document:
    """Give everyone's track, with a point for each step; or the agents and links of one step."""
    features = list(_tracks(run) if step is None else _moment(run, step))
    for corners in run.no_go:
        ring = _placed(run, corners)
        ring = ring if shapely.LinearRing(ring).is_ccw else ring[::-1]
        features.append(_feature({"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()]]}, "no-go"))
    return {"type": "FeatureCollection", "features": features}


def _tracks(run: Run) -> Iterator[Document]:
    for agent, name in enumerate(run.ids):
        line = _line(run, _placed(run, run.positions[:, agent]))
        yield _feature(line, _kind(run, agent), id=name, step_seconds=run.step_seconds)
    for jammer, known in enumerate(run.jammer_known.tolist()):
        track, power = _placed(run, run.jammer_positions[:, jammer]), run.jammer_powers[:, jammer].max()
        yield _feature(
            _line(run, track if np.ptp(track, axis=0).any() else track[:1]), "jammer", power=power, known=known
        )


def _moment(run: Run, step: int) -> Iterator[Document]:
    links, places = run.links(step), _placed(run, run.positions[step])
    for agent, name in enumerate(run.ids):
        state = {"jammed": bool(run.jammed[step, agent]), "dead": bool(run.dead[step, agent])}
        yield _feature(_line(run, places[[agent]]), _kind(run, agent), id=name, **state)
    for a, b in links:
        yield _feature(_line(run, places[[a, b]]), "link", a=run.ids[a], b=run.ids[b])
    jammers = _placed(run, run.jammer_positions[step]), run.jammer_powers[step].tolist(), run.jammer_known.tolist()
    for place, power, known in zip(*jammers):
        yield _feature(_line(run, place[None]), "jammer", power=power, known=known)


def _kind(run: Run, agent: int) -> str:
    return "agent" if agent < run.team_size else "background"


def _placed(run: Run, xy: Array) -> Array:
    return run.projection.to_lon_lat(xy).round(8) if run.projection.on_earth else xy


def _feature(geometry: Document, kind: str, **properties: Any) -> Document:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _line(run: Run, places: Array) -> Document:
    """Return a point, a line, or a line in pieces where it crosses the 180th meridian."""
    if len(places) == 1:
        return {"type": "Point", "coordinates": places[0].tolist()}
    if not run.projection.on_earth or np.abs(np.diff(places[:, 0])).max() <= 180:
        return {"type": "LineString", "coordinates": places.tolist()}
    pieces = [[places[0].tolist()]]
    for (lon, lat), (next_lon, next_lat) in pairwise(places.tolist()):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            crossing = lat + (next_lat - lat) * (edge - lon) / ((next_lon + 2 * edge - lon) or 1)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_lon, next_lat])
    return {"type": "MultiLineString", "coordinates": pieces}
