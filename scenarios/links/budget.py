"""The law of links from a budget in dBm, over real ground.

A receiver gets the sender's power and both gains, less the path loss and its own excess loss. It hears the sender if
that, less its margin, is at least its sensitivity and exceeds the jamming by the capture ratio. A link needs both ways.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from manetlab.scenarios.core.kernels import Array, inner_kernel, kernel
from manetlab.scenarios.ground.diffraction import free_space_range
from manetlab.scenarios.ground.ground import ANTENNA, Ground
from manetlab.scenarios.ground.paths import DB_PER_UNIT, losses_between
from manetlab.scenarios.ground.structures import OPEN_AIR
from manetlab.scenarios.spec.budget import BudgetKeys

TRANSCEIVER = np.dtype([(key, "f8") for key in BudgetKeys.model_fields])
NO_JAMMING = -math.inf  # in dBm
DB_PER_DECADE = 40  # of distance, between low antennas on flat ground

_ROUNDING_DB = 1e-9  # so that a budget met exactly holds, however its sum was rounded

Transceiver = Any  # one record of TRANSCEIVER


@dataclass(frozen=True, eq=False)
class LinkBudget:
    """All that decides on a link, besides where the radios and the jammers are. Jammers' powers are EIRP in mW."""

    ground: Ground
    mhz: float
    capture_db: float
    radios: Array  # a TRANSCEIVER for each agent: the team, then the background
    jammer_heights: Array  # (jammers,)

    def antennas(self, xy: Array) -> Array:
        """The ANTENNA of each agent, from the first, at (agents, 2)."""
        return self.ground.antennas(xy, self.radios["height"][: len(xy)])

    def jamming_dbm(self, antennas: Array, jammer_xy: Array, jammer_powers: Array) -> Array:
        """What arrives from all the jammers together at each ANTENNA, before its own gain and excess loss."""
        total = np.zeros(len(antennas))
        for jammer in np.flatnonzero(jammer_powers):
            mast = np.array([(*jammer_xy[jammer], self.jammer_heights[jammer], OPEN_AIR)], ANTENNA)
            _add_received(total, jammer_powers[jammer], losses_between(self.ground, self.mhz, mast, antennas))
        return _in_dbm(total)

    def without_margins(self) -> Self:
        """The budget under fading. That is what the margins were kept for, so a link may then use them up."""
        return replace(self, radios=with_no_margin(self.radios))

    @cached_property
    def most_loss(self) -> float:
        """No link bears more path loss than this, even with its margins used up."""
        radios = self.radios
        sent = radios["power_dbm"] + radios["gain_dbi"]
        needed = radios["sensitivity_dbm"] - radios["gain_dbi"] + radios["excess_db"]
        return float(sent.max() - needed.min())

    @property
    def farthest(self) -> float:
        """No link is longer than this, in metres, without fading."""
        return 1000 * free_space_range(self.mhz / 1000, self.most_loss + DB_PER_UNIT) + 1

    @cached_property
    def open_range(self) -> float:
        """How far two of the weakest radios reach each other over flat, open ground, in metres."""
        distances = np.geomspace(1, max(self.farthest, 1), 1000)
        points = np.column_stack([distances, np.zeros_like(distances)])
        flat = Ground()
        reaches = []
        for radio in np.unique(self.radios):
            origin = flat.antennas(np.zeros((1, 2)), radio["height"])
            losses = losses_between(flat, self.mhz, origin, flat.antennas(points, radio["height"]))
            reaches.append(distances[losses <= bearable_loss(radio, radio, NO_JAMMING, 0.0)].max(initial=1.0))
        return float(min(reaches))


def transceivers(shared: BudgetKeys, own: Sequence[BudgetKeys | None]) -> Array:
    """Return a TRANSCEIVER for each agent, with its own keys in place of the shared ones."""
    radios = np.empty(len(own), TRANSCEIVER)
    for key in BudgetKeys.model_fields:
        default = getattr(shared, key) or 0.0
        values = (getattr(keys, key, None) for keys in own)
        radios[key] = [default if value is None else value for value in values]
    return radios


def with_no_margin(radios: Array) -> Array:
    radios = radios.copy()
    radios["margin_db"] = 0
    return radios


def milliwatts(dbm: float) -> float:
    return 10 ** (dbm / 10)


@inner_kernel
def needed_dbm(receiver: Transceiver, jamming_dbm: float, capture_db: float) -> float:
    """What must arrive at a receiver's antenna for it to hear, margin included."""
    unjammed = receiver.sensitivity_dbm - receiver.gain_dbi + receiver.excess_db
    return max(unjammed, jamming_dbm + capture_db) + receiver.margin_db


@inner_kernel
def desensitisation_db(receiver: Transceiver, jamming_dbm: float, capture_db: float) -> float:
    """How much more a receiver needs for this jamming. It counts as jammed if that is anything."""
    return needed_dbm(receiver, jamming_dbm, capture_db) - needed_dbm(receiver, NO_JAMMING, capture_db)


@inner_kernel
def bearable_loss(sender: Transceiver, receiver: Transceiver, jamming_dbm: float, capture_db: float) -> float:
    """The most path loss over which a receiver under this jamming hears a sender."""
    return sender.power_dbm + sender.gain_dbi - needed_dbm(receiver, jamming_dbm, capture_db) + _ROUNDING_DB


@inner_kernel
def bearable_link_loss(
    one: Transceiver, one_jamming: float, other: Transceiver, other_jamming: float, capture_db: float
) -> float:
    """The most path loss over which two radios hear each other."""
    return min(bearable_loss(one, other, other_jamming, capture_db), bearable_loss(other, one, one_jamming, capture_db))


# These two are compiled because NumPy may round the same number differently at another place in an array.
@kernel
def _add_received(total: Array, power: float, losses: Array) -> None:
    for i in range(len(total)):
        total[i] += power * 10 ** (-losses[i] / 10)


@kernel
def _in_dbm(powers: Array) -> Array:
    levels = np.empty(len(powers))
    for i in range(len(powers)):
        levels[i] = 10 * math.log10(powers[i]) if powers[i] > 0 else NO_JAMMING
    return levels
