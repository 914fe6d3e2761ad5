"""Take a scenario's jammers and no-go polygons to the plane, and refuse those that miss the map by mistake."""

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.links.model import jamming_radius, link_model
from manetlab.scenarios.maps.space import Box, diagonal_of
from manetlab.scenarios.spec.scenario import ScenarioKeys

_FAR = 20  # times a map's diagonal and the radios' range together


def jammer_points(scenario: ScenarioKeys, projection: Projection, box: Box) -> list[Array]:
    """Return each jammer's position and patrol points in the plane; one placed at random has none."""
    model = link_model(scenario.radio)
    centre = np.reshape(box, (2, 2)).mean(axis=0)
    placed = []
    for number, jammer in enumerate(scenario.jammers):
        given = [] if jammer.position is None else [jammer.position, *jammer.patrol]
        points = projection.to_plane(np.array(given).reshape(-1, 2))
        if _is_real_ground(scenario, projection):
            distances = np.hypot(*(points - centre).T)
            farthest = _far_distance(scenario, box) + jamming_radius(model, jammer.power)
            if not (distances <= farthest).all():
                raise InputError(
                    f"jammers[{number}] is far off the map; use its coordinates, with x or longitude first"
                )
        placed.append(points)
    return placed


def no_go_polygons(scenario: ScenarioKeys, projection: Projection, box: Box) -> list[Array]:
    """Return the corners of each no-go polygon in the plane."""
    polygons = [projection.to_plane(np.array(zone.polygon)) for zone in scenario.no_go]
    for number, corners in enumerate(polygons):
        if not np.isfinite(corners).all():
            raise InputError(f"no_go[{number}]: the corners are far off the map; x or longitude comes first")
    return polygons


def _is_real_ground(scenario: ScenarioKeys, projection: Projection) -> bool:
    """Whether the map's coordinates come from a file or the Earth, as opposed to the scenario's author."""
    return projection.on_earth or (scenario.map is not None and scenario.map.file is not None)


def _far_distance(scenario: ScenarioKeys, box: Box) -> float:
    return _FAR * (diagonal_of(box) + scenario.radio.range)
