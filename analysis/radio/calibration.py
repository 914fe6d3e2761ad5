"""Fit the excess loss to a range test, and say how well it then predicts places that it was not fitted to."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from manetlab.analysis.radio.answer import Answer
from manetlab.analysis.radio.range_test import parse_range_test
from manetlab.analysis.radio.readings import Readings, described, readings_on_ground, readings_over_profiles
from manetlab.analysis.radio.setting import SettingSource, as_setting
from manetlab.analysis.radio.stations import Heights, Where, require_two
from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.notes import note
from manetlab.scenarios.io.text import FilePath, read_text

_FEWEST_PLACES = 4
_ENOUGH_PLACES = 20
_MOST_EXCESS_DB = 100


@dataclass(frozen=True)
class Errors:
    """Root mean squares in dB, in which every place counts the same."""

    places: float  # of each place's mean
    readings: float  # of single readings


@dataclass(frozen=True, eq=False)
class Calibration(Answer):
    """The keys that a range test suggests for `[radio]`, and the evidence for them."""

    excess_db: float
    margin_db: float
    reliability: float  # the share of readings that the margin is meant to cover
    covered: float  # the share of these readings that it does cover
    spread_db: float  # the standard deviation of a reading about the fitted model, for `noise.fading_db`
    before: Errors  # with no excess loss
    held_out: Errors  # fitted to half of the places, and scored on the rest
    trend_db: float  # by how much the error grows with each tenfold distance
    readings: int
    places: int
    dropped: dict[str, int]  # how many rows, by the reason
    _readings: Readings = field(repr=False)

    @property
    def verdict(self) -> str:
        return f"The model alone is {abs(self.excess_db)} dB too {'hopeful' if self.excess_db >= 0 else 'gloomy'}"


def calibrate(
    scenario: SettingSource | None,
    readings: FilePath,
    *,
    sender: Where | None = None,
    receiver: Where | None = None,
    heights: Heights = (None, None),
    reliability: float = 0.9,
) -> Calibration:
    """Fit `excess_db` to a range test, and suggest the `margin_db` that covers this share of readings.

    `sender` or `receiver` is the place of an end that stood still. That and `scenario` are as for `link`.
    Links in JSON Lines bring their own ground, and take None for a scenario.
    """
    if not 0.5 <= reliability < 1:
        raise InputError(f"reliability must be from 0.5 to below 1, such as 0.9 for 90%, not {reliability:g}")
    require_two(heights)
    setting = None if scenario is None else as_setting(scenario)
    text = read_text(readings)
    with blaming(readings):
        if text.lstrip().startswith("{"):
            if any(given is not None for given in (scenario, sender, receiver, *heights)):
                raise InputError("these links bring their own ground and antennas; give no scenario, place or height")
            return _fit(readings_over_profiles(text), reliability)
        if setting is None:
            raise InputError("a range test takes two files: first a scenario with its radios, and then the log")
        return _fit(readings_on_ground(setting, parse_range_test(text), (sender, receiver), heights), reliability)


def _fit(readings: Readings, reliability: float) -> Calibration:
    """Every place counts the same, however long the tester stood there."""
    count = int(readings.places.max()) + 1
    if count < _FEWEST_PLACES:
        raise InputError(f"a fit needs readings from {_FEWEST_PLACES} places or more, not {count}; log a longer walk")
    excesses = readings.measured_db - readings.modelled_db
    means = by_place(readings, excesses)
    variances = by_place(readings, (excesses - means[readings.places]) ** 2)

    excess = float(means.mean())
    if abs(excess) > _MOST_EXCESS_DB:
        raise InputError(f"the readings are {abs(excess):.0f} dB off the model; check the places, and the unit")
    spread = math.sqrt(means.var(ddof=1) + variances.mean())
    margin = NormalDist().inv_cdf(reliability) * spread
    _note_doubts(readings, excess, spread)
    return Calibration(
        excess_db=round(excess, 1) or 0.0,  # never -0.0
        margin_db=round(margin, 1),
        reliability=reliability,
        covered=float(by_place(readings, excesses <= excess + margin).mean()),
        spread_db=round(spread, 1),
        before=_errors(np.mean(means**2), variances),
        held_out=_errors(_held_out_square(means), variances),
        trend_db=_trend(by_place(readings, np.log10(readings.metres)), means),
        readings=len(excesses),
        places=count,
        dropped=readings.dropped,
        _readings=readings,
    )


def by_place(readings: Readings, values: Array) -> Array:
    """The mean at each place of a value for each reading."""
    return np.bincount(readings.places, values) / np.bincount(readings.places)


def _errors(mean_square: float, variances: Array) -> Errors:
    return Errors(places=math.sqrt(mean_square), readings=math.sqrt(mean_square + variances.mean()))


def _held_out_square(means: Array) -> float:
    """The mean squared error at one half of the places, of a fit to the other half, over every way to halve them.

    For a fitted constant that mean has this closed form.
    """
    fitted_to = len(means) // 2
    return float(means.var(ddof=1)) * (1 + 1 / fitted_to)


def _trend(decades: Array, means: Array) -> float:
    """The slope of the excess over distance, with a note if it is both beyond chance and large enough to matter."""
    from scipy.stats import linregress

    if np.ptp(decades) < 0.01:
        return 0.0
    line = linregress(decades, means)
    if line.pvalue < 0.05 and abs(line.slope) * np.ptp(decades) > 3:
        change, far_links = ("grows", "hopeful") if line.slope > 0 else ("falls", "gloomy")
        note(
            f"the excess {change} by {abs(line.slope):.1f} dB for each tenfold distance, so one figure is too "
            f"{far_links} for the longest links; fit to readings at the distances that matter to you"
        )
    return float(line.slope)


def _note_doubts(readings: Readings, excess: float, spread: float) -> None:
    if readings.dropped:
        note(f"rows left out: {described(readings.dropped)}")
    losses = by_place(readings, readings.measured_db)
    if len(losses) < _ENOUGH_PLACES:
        note(f"{len(losses)} places make a rough fit; {_ENOUGH_PLACES} or more, on varied ground, make a better one")

    modelled = by_place(readings, readings.modelled_db)
    if readings.bearable_db is not None:
        share = np.mean(modelled + excess + spread > readings.bearable_db)
        if share >= 0.1:
            note(
                f"at {share:.0%} of the places the signal is expected near or below the sensitivity, where only lucky "
                "packets are logged; the true excess_db is probably higher"
            )

    weakest = losses >= np.quantile(losses, 0.95) - 1.5
    if weakest.sum() >= max(5, len(losses) / 4) and np.ptp(modelled[weakest]) > 10:
        note(
            f"{weakest.mean():.0%} of the places read nearly the same weakest level, though their paths differ; that "
            "is probably the receiver's noise floor, which makes excess_db too low: log the SNR too, or remove them"
        )
