"""The `[trace]` table as Python programs hold it."""

from manetlab.scenarios.maps.map import Map
from manetlab.scenarios.spec.motion import TraceKeys


class Trace(TraceKeys):
    """The motion of the whole team: recorded in a `file` or several, or drawn from a mobility `model`."""

    map: Map | None = None
