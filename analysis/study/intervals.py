"""Means with Student's 95% intervals. Values run over replications last, with NaN where a run has none."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from manetlab.analysis.study.study import Until
from manetlab.scenarios.core.kernels import Array

CONFIDENCE = 0.95

# The factor by which a stage multiplies the replications. Few stages leave few chances to stop on a width that is
# narrow by accident.
_LEAST_GROWTH = 1.25
_MOST_GROWTH = 4


class Estimate(NamedTuple):
    """Each field has the shape of the values, without their axis of replications."""

    runs: Array
    mean: Array
    sd: Array
    half_width: Array  # NaN for fewer than two runs

    @property
    def low(self) -> Array:
        return self.mean - self.half_width

    @property
    def high(self) -> Array:
        return self.mean + self.half_width


def estimate(values: Array) -> Estimate:
    runs = np.count_nonzero(~np.isnan(values), axis=-1)
    # Measured from one of the values, so that runs which all agree give exactly that value, and no spread.
    origin = np.fmin.reduce(values, axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = origin + np.nansum(values - origin[..., None], axis=-1) / runs
        sum_of_squares = np.nansum((values - mean[..., None]) ** 2, axis=-1)
        sd = np.sqrt(sum_of_squares / np.maximum(runs - 1, 0))
        t_quantile = stdtrit(runs - 1, (1 + CONFIDENCE) / 2)
        half_width = t_quantile * sd / np.sqrt(runs)
    return Estimate(runs, mean, sd, half_width)


def paired_differences(values: Array, axis: int) -> Estimate:
    """Estimate each variant's gain over the one that differs only in having the first value of one key."""
    differences = values - values.take([0], axis)
    np.moveaxis(differences, axis, 0)[0] = np.nan  # the baseline is not compared with itself
    return estimate(differences)


def excess_width(values: Array, until: Until) -> float:
    """The widest interval of any variant, as a multiple of its target. A variant with no value at all is left out."""
    found = estimate(values)
    target = until.half_width if until.relative is None else until.relative * np.abs(found.mean)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.where(found.runs == 1, math.inf, found.half_width / target)
    return float(np.nan_to_num(ratios, posinf=math.inf).max())


def replications_wanted(values: Array, until: Until) -> int:
    """How many replications to have next; as many as there are, to stop. It depends on the values alone."""
    replications = values.shape[-1]
    excess = excess_width(values, until)
    if excess <= 1:
        return replications
    needed_growth = excess * excess  # widths fall with the square root of the replications
    growth = min(max(needed_growth, _LEAST_GROWTH), _MOST_GROWTH)
    return min(math.ceil(replications * growth), until.max_replications)
