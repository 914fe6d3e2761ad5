"""Read a scenario's ground, and lay it under the map."""

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.relief import Relief
from manetlab.scenarios.ground.structures import Structures
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.maps.ways import Setting
from manetlab.scenarios.spec.ground import GroundKeys
from manetlab.scenarios.spec.map import MapKeys


def build_ground(
    keys: GroundKeys | None, map_keys: MapKeys | None, projection: Projection, extent: Array, streets: Streets | None
) -> Ground:
    """The ground must lie under the convex hull of the (points, 2) `extent`. That and the streets are in the plane."""
    keys = keys or GroundKeys()
    relief = Relief.flat()
    buildings, credit = Buildings.of(), ""
    # The readers are imported late, so that a scenario of discs does not wait for them.
    if keys.elevation is not None:
        from manetlab.scenarios.ground.elevation.read import read_relief

        relief = read_relief(keys.elevation, projection, extent)
    if keys.buildings:
        from manetlab.scenarios.maps.footprints import read_buildings

        buildings, credit = read_buildings(keys, map_keys, projection, extent, streets)
    return Ground(relief, buildings, _structures(streets, relief), credit)


def _structures(streets: Streets | None, relief: Relief) -> Structures:
    if streets is None or streets.ways is None:
        return Structures.none()
    bridges = streets.xy[streets.ways.lying(Setting.BRIDGE)]
    tunnels = streets.xy[streets.ways.lying(Setting.TUNNEL)]
    surface = streets.xy[streets.ways.lying(Setting.SURFACE, Setting.INDOORS)].reshape(-1, 2)
    return Structures.of(list(bridges), list(tunnels), surface, relief)
