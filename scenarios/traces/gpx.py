"""GPX, as GPS loggers and phones save it: each track is an agent."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.projection import LON_LAT
from manetlab.scenarios.io.safe_xml import parse_xml
from manetlab.scenarios.traces.clock import seconds_of
from manetlab.scenarios.traces.recording import Course, Recording


def parse_gpx(text: str, path: Path) -> Recording:
    """Tracks of one name are one agent, and one without a name is called after the file."""
    tracks = [track for track in parse_xml(text).findall("{*}trk") if track.find(".//{*}trkpt") is not None]
    if not tracks:
        raise InputError("it has no <trk> with points; routes and waypoints do not say when, so export a GPX track")
    points: dict[str, list[Element]] = defaultdict(list)
    for number, track in enumerate(tracks, 1):
        unnamed = path.stem if len(tracks) == 1 else f"{path.stem}-{number}"
        points[track.findtext("{*}name", "").strip() or unnamed] += track.findall(".//{*}trkpt")
    courses = {}
    for name, fixes in points.items():
        with blaming(name):
            try:
                places = [(float(fix.attrib["lon"]), float(fix.attrib["lat"])) for fix in fixes]
            except (KeyError, ValueError):
                raise InputError("every <trkpt> needs lat and lon, in degrees with a decimal point") from None
            stamps = [fix.findtext("{*}time", "").strip() for fix in fixes]
            if not all(stamps):
                raise InputError(f"point {stamps.index('') + 1} has no <time>; export the track with its times")
            courses[name] = Course.through(np.column_stack([seconds_of(stamps), places]))
    return Recording(courses, LON_LAT, from_zero=False)
