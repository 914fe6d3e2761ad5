"""The SINR channel: a burst is decoded if it exceeds noise, jamming and all other bursts by the capture ratio.

A radio sends with the power at which, against noise alone, it is decoded exactly as far as its range.
Powers here are in units of the noise.
"""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.geometry import NEAREST, SLACK
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.pairs import Fading, stretch
from manetlab.scenarios.spec.radio import Radio
from manetlab.sim.channel.air import DIRECT, HIDDEN, JAMMED, Air, Snapshot, blank_attempts


class _Field(NamedTuple):
    xy: Array
    ranges: Array
    floor: Array  # noise and jamming at each radio
    exponent: float
    capture: float
    fading: Fading


class Sinr(Air):
    def __init__(self, radio: Radio, now: Snapshot, fading: Fading) -> None:
        super().__init__(radio, now, fading, jamming_exponent=radio.exponent)
        floor = 1 + self.jamming / (radio.noise or radio.jam_threshold or 1.0)
        self._field = _Field(now.xy, now.ranges, floor, radio.exponent, 10 ** (radio.capture_db / 10), fading)

    def _working_pairs(self) -> Array:
        return self._near.pairs[_work_both_ways(self._field, self.in_range)]

    def attempts(self, senders: Array) -> Array:
        attempts = blank_attempts(self.audience, senders)
        _judge(self._field, attempts, senders)
        return attempts


@kernel
def _signal(field: _Field, sender: int, receiver: int) -> float:
    xy = field.xy
    squared = max((xy[sender, 0] - xy[receiver, 0]) ** 2 + (xy[sender, 1] - xy[receiver, 1]) ** 2, NEAREST)
    ratio = (field.ranges[sender] * stretch(field.fading, sender, receiver) + SLACK) ** 2 / squared
    return field.capture * (ratio if field.exponent == 2 else ratio ** (field.exponent / 2))


@kernel
def _work_both_ways(field: _Field, pairs: Array) -> Array:
    works = np.ones(len(pairs), np.bool_)
    for k in range(len(pairs)):
        for side in range(2):
            sender, receiver = np.int64(pairs[k, side]), np.int64(pairs[k, 1 - side])
            works[k] &= _signal(field, sender, receiver) >= field.capture * field.floor[receiver]  # type: ignore[arg-type]
    return works


@kernel
def _judge(field: _Field, attempts: Array, senders: Array) -> None:
    sending = np.zeros(len(field.xy), np.bool_)
    for sender in senders:
        sending[sender] = True
    for row in range(len(attempts)):
        sender, receiver = attempts[row, 0], attempts[row, 1]
        tolerable = _signal(field, sender, receiver) / field.capture - field.floor[receiver]
        if tolerable < 0:
            attempts[row, 2] = JAMMED
        elif sending[receiver]:
            attempts[row, 2] = DIRECT
        else:
            for other in senders:
                if other != sender:
                    tolerable -= _signal(field, other, receiver)
                if tolerable < 0:
                    attempts[row, 2] = HIDDEN
                    break
