"""A TDMA schedule, its measures, and its file."""

import reprlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

from manetlab.planners.search.result import Result
from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.io.documents import Document, read_document, require_version
from manetlab.scenarios.io.text import FilePath


@dataclass(frozen=True, kw_only=True)
class Schedule(Result):
    """The stations that broadcast in each slot of a frame. `objective` and `bound` count bursts in that frame."""

    slots: tuple[tuple[str, ...], ...]
    frame_bound: int | None = None  # proven: no collision-free frame is shorter

    @property
    def frame(self) -> int:
        """The number of slots."""
        return len(self.slots)

    @property
    def utilisation(self) -> float:
        """The share of (station, slot) pairs that carry a burst."""
        bursts = self._bursts()
        if not bursts:
            return 0.0
        return bursts.total() / (self.frame * len(bursts))

    @property
    def average_delay(self) -> float:
        """The slots from one burst of a station to its next, averaged over the stations."""
        bursts = self._bursts()
        if not bursts:
            return 0.0
        return sum(self.frame / count for count in bursts.values()) / len(bursts)

    def to_dict(self) -> Document:
        measures = {"frame": self.frame, "utilisation": self.utilisation, "average_delay": self.average_delay}
        return super().to_dict() | measures

    def _bursts(self) -> Counter[str]:
        return Counter(station for slot in self.slots for station in slot)


def read_schedule(path: FilePath) -> Schedule:
    """Read the `slots` of a saved schedule as they stand, collisions and all."""
    document = read_document(path)
    with blaming(path):
        require_version(document, Schedule.VERSION)
        slots = document.get("slots")
        if not isinstance(slots, list) or not slots:
            raise InputError('"slots" must list the stations of each slot, as in [["a", "c"], ["b"]]')
        return Schedule(slots=tuple(_stations(slot, number) for number, slot in enumerate(slots)))


def _stations(slot: Any, number: int) -> tuple[str, ...]:
    if not isinstance(slot, list) or any(type(station) not in (str, int) for station in slot):
        raise InputError(f"slots[{number}] must be a list of station ids, not {reprlib.repr(slot)}")
    stations = tuple(map(str, slot))
    if len(set(stations)) < len(stations):
        [(repeated, _)] = Counter(stations).most_common(1)
        raise InputError(f"slots[{number}] has {repeated!r} twice; keep one")
    return stations
