"""Streets that run through buildings.

Whoever is in an archway, or on a street that the map lets clip a corner, sees along that street. Left within the
footprint, they would be behind a wall on every side.
"""

import numpy as np
import shapely

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.maps.ways import Setting

_WIDTH = 3.0  # metres
_SHORTEST = 0.1  # metres: a path that ends at a door opens nothing


def with_passages(footprints: Array, streets: Streets) -> Array:
    """Cut a gap in the footprints along each street in the open air. Both are in the plane."""
    if streets.ways is None:  # such a map does not tell a passage from a tunnel
        return footprints
    lines = shapely.linestrings(streets.xy[streets.ways.lying(Setting.SURFACE, Setting.BRIDGE)])
    crossed, crossing = shapely.STRtree(lines).query(footprints, "intersects")
    passages = shapely.intersection(footprints[crossed], lines[crossing])
    is_long = shapely.length(passages) > _SHORTEST

    opened = np.array(footprints)
    for building, gap in zip(crossed[is_long], shapely.buffer(passages[is_long], _WIDTH / 2, quad_segs=2)):
        opened[building] -= gap
    return opened
