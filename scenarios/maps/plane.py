"""Take a map's streets to the plane, where distances are metres."""

from dataclasses import replace

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.projection import LON_LAT, PLAIN, Projection, look_like_degrees
from manetlab.scenarios.maps.read import streets_of
from manetlab.scenarios.maps.streets import Streets, both_ways
from manetlab.scenarios.spec.map import MapKeys


def projected_streets(keys: MapKeys) -> tuple[Streets, Projection]:
    """Return the streets of a `[map]` table in the plane, and the projection that took them there."""
    streets = streets_of(keys)
    crs = keys.crs or streets.crs
    with blaming(keys.file):
        if streets.ways is not None and str(crs).upper() != LON_LAT:
            raise InputError(f"OpenStreetMap is always in {LON_LAT}; in [map], leave out crs")
        is_street_file = keys.file is not None and streets.divisible
        if crs is None and is_street_file and look_like_degrees(streets.xy):
            raise InputError(f'the coordinates may be degrees; in [map], set crs = "{LON_LAT}" or crs = "{PLAIN}"')
        projection = Projection.fitting(None if crs == PLAIN else crs, streets.xy)
        arcs = streets.arcs if keys.oneway else both_ways(streets.arcs)
        return replace(streets, xy=projection.to_plane(streets.xy), arcs=arcs), projection
