"""Path loss over a profile: free space, and delta-Bullington diffraction as in ITU-R P.1812, sections 4.2 and 4.3.

Distances are in km, heights in m and frequencies in GHz, as in the Recommendation, whose equations the comments number.
"""

import math
from typing import NamedTuple

from manetlab.scenarios.core.kernels import Array, inner_kernel
from manetlab.scenarios.ground.maximum import greater

_LIGHT = 0.2998  # metres a nanosecond
_LAND = (22.0, 0.003)  # relative permittivity, and conductivity in S/m
_SEA = (80.0, 5.0)


class Wave(NamedTuple):
    """Scenarios set only the frequency. The Recommendation's own test cases vary the rest."""

    ghz: float
    earth_radius: float = 8500.0  # effective: refraction bends rays round the Earth
    vertical: bool = True  # the polarisation
    sea_share: float = 0.0  # of the path


class Profile(NamedTuple):
    """What lies under a ray."""

    km: Array  # (points,) from the transmitter: 0 first and the whole distance last, with at least one between
    ground: Array  # (points,) above the sea
    clutter_km: Array  # (tops,) strictly between the ends, in any order
    clutter_tops: Array  # (tops,) above the sea
    tx: float  # the antennas, above the sea
    rx: float


class _Obstruction(NamedTuple):
    """The greatest of each of these over some points, where `rise` is a point's height above the straight ray."""

    rise: float
    from_tx: float  # rise / distance from the transmitter
    from_rx: float
    fresnel: float  # rise |rise| / the product of both distances: in proportion to the signed square of nu


@inner_kernel
def free_space_loss(ghz: float, km: float, rise: float) -> float:
    """Between antennas this far apart along the ground, and `rise` metres in height (8)."""
    return 92.4 + 10 * math.log10(ghz**2 * (km**2 + (rise / 1000) ** 2))


def free_space_range(ghz: float, loss: float) -> float:
    """The km at which free space alone has this loss."""
    return 10 ** ((loss - 92.4) / 20) / ghz


@inner_kernel
def delta_bullington_loss(wave: Wave, profile: Profile, enough: float) -> float:
    """The diffraction loss (39). If it is above `enough`, the answer may be any lesser loss that is above that too."""
    actual = bullington_loss(wave, profile)
    if actual > enough:
        return actual
    tx, rx = effective_heights(profile)
    spherical = spherical_earth_loss(wave, profile.km[-1], tx, rx)
    if spherical <= 0:
        return actual
    return actual + max(spherical - smooth_bullington_loss(wave, profile.km, tx, rx), 0.0)


@inner_kernel
def bullington_loss(wave: Wave, profile: Profile) -> float:
    """The loss at the one knife edge that stands for the ground and its clutter (13 to 21)."""
    length = profile.km[-1]
    bulge = 500 / wave.earth_radius
    ground = _obstruction(profile.km[1:-1], profile.ground[1:-1], 1.0, length, profile.tx, profile.rx, bulge)
    clutter = _obstruction(profile.clutter_km, profile.clutter_tops, 1.0, length, profile.tx, profile.rx, bulge)
    both = _Obstruction(
        max(ground.rise, clutter.rise),
        max(ground.from_tx, clutter.from_tx),
        max(ground.from_rx, clutter.from_rx),
        max(ground.fresnel, clutter.fresnel),
    )
    return _loss_behind(wave, both, length)


@inner_kernel
def smooth_bullington_loss(wave: Wave, km: Array, tx: float, rx: float) -> float:
    """The same over a smooth Earth, sampled at these (points,), with antennas this high above it."""
    inner = km[1:-1]
    return _loss_behind(wave, _obstruction(inner, inner, 0.0, km[-1], tx, rx, 500 / wave.earth_radius), km[-1])


@inner_kernel
def _obstruction(
    km: Array, heights: Array, weight: float, length: float, tx: float, rx: float, bulge: float
) -> _Obstruction:
    """Measure (points,) between the ends. A `weight` of 0 flattens their heights, and a `bulge` of 0 the Earth."""
    most_rise = from_tx = from_rx = fresnel = -math.inf
    slope = (rx - tx) / length
    for i in range(len(km)):
        near, far = km[i], length - km[i]
        rise = weight * heights[i] + bulge * near * far - (tx + slope * near)
        scaled = rise / (near * far)
        most_rise = greater(most_rise, rise)
        from_tx = greater(from_tx, scaled * far)
        from_rx = greater(from_rx, scaled * near)
        fresnel = greater(fresnel, scaled * abs(rise))
    return _Obstruction(most_rise, from_tx, from_rx, fresnel)


@inner_kernel
def _loss_behind(wave: Wave, obstruction: _Obstruction, length: float) -> float:
    scale = 0.002 * length * wave.ghz / _LIGHT
    if obstruction.rise > 0:
        # The edge where the two horizon rays cross (17 to 19), rearranged to have no 0/0 at grazing.
        nu = math.sqrt(scale * obstruction.from_tx * obstruction.from_rx)
    else:
        nu = -math.sqrt(-scale * obstruction.fresnel)  # (15)
    if nu <= -0.78:
        return 0.0
    knife_edge = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)  # (12)
    return knife_edge + (1 - math.exp(-knife_edge / 6)) * (10 + 0.02 * length)  # (21)


@inner_kernel
def effective_heights(profile: Profile) -> tuple[float, float]:
    """The antennas' heights above a smooth surface fitted to the bare ground (Attachment 1, section 5.6; and 37)."""
    km, ground = profile.km, profile.ground
    length = km[-1]
    v1 = v2 = 0.0
    for i in range(1, len(km)):
        width = km[i] - km[i - 1]
        v1 += width * (ground[i] + ground[i - 1])
        v2 += width * (ground[i] * (2 * km[i] + km[i - 1]) + ground[i - 1] * (km[i] + 2 * km[i - 1]))
    under_tx = (2 * v1 * length - v2) / length**2
    under_rx = (v2 - v1 * length) / length**2

    hill = _obstruction(km[1:-1], ground[1:-1], 1.0, length, profile.tx, profile.rx, 0.0)
    if hill.rise > 0:
        under_tx -= hill.rise * hill.from_tx / (hill.from_tx + hill.from_rx)
        under_rx -= hill.rise * hill.from_rx / (hill.from_tx + hill.from_rx)
    return profile.tx - min(under_tx, ground[0]), profile.rx - min(under_rx, ground[-1])


@inner_kernel
def spherical_earth_loss(wave: Wave, length: float, tx: float, rx: float) -> float:
    """The loss over a smooth sphere, with antennas this high above it (22 to 27)."""
    radius = wave.earth_radius
    roots = math.sqrt(tx) + math.sqrt(rx)
    if length >= math.sqrt(0.002 * radius) * roots:  # beyond the horizon
        return _first_term(wave, radius, length, tx, rx)

    c = (tx - rx) / (tx + rx)
    m = 250 * length**2 / (radius * (tx + rx))
    angle = math.acos(min(max(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3), -1.0), 1.0))
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(math.pi / 3 + angle / 3)
    near = length * (1 + b) / 2  # to where the ray passes closest to the Earth
    far = length - near
    clearance = ((tx - 500 * near**2 / radius) * far + (rx - 500 * far**2 / radius) * near) / length
    needed = 17.456 * math.sqrt(max(near * far, 0.0) * _LIGHT / (wave.ghz * length))
    if clearance >= needed:
        return 0.0
    grazing_radius = 500 * (length / roots) ** 2
    return (1 - clearance / needed) * max(_first_term(wave, grazing_radius, length, tx, rx), 0.0)


@inner_kernel
def _first_term(wave: Wave, radius: float, length: float, tx: float, rx: float) -> float:
    """The first term of the residue series, over land and sea in their shares (28)."""
    over_land = _first_term_over(_LAND, wave, radius, length, tx, rx)
    if wave.sea_share == 0:
        return over_land
    return over_land + wave.sea_share * (_first_term_over(_SEA, wave, radius, length, tx, rx) - over_land)


@inner_kernel
def _first_term_over(
    surface: tuple[float, float], wave: Wave, radius: float, length: float, tx: float, rx: float
) -> float:
    """(29 to 36)"""
    permittivity, conductivity = surface
    ghz = wave.ghz
    conduction = (18 * conductivity / ghz) ** 2
    root = (radius * ghz) ** (1 / 3)
    admittance = 0.036 / (root * math.sqrt(math.sqrt((permittivity - 1) ** 2 + conduction)))
    if wave.vertical:
        admittance *= math.sqrt(permittivity**2 + conduction)
    beta = (1 + 1.6 * admittance**2 + 0.67 * admittance**4) / (1 + 4.5 * admittance**2 + 1.53 * admittance**4)

    distance_term = _distance_term(21.88 * beta * (root / radius) * length)
    per_metre = 0.9575 * beta**2 * ghz / root
    least_gain = 2 + 20 * math.log10(admittance)
    tx_gain = max(_height_gain(per_metre * tx), least_gain)
    rx_gain = max(_height_gain(per_metre * rx), least_gain)
    return -distance_term - tx_gain - rx_gain


@inner_kernel
def _distance_term(x: float) -> float:
    """(33)"""
    if x >= 1.6:
        return 11 + 10 * math.log10(x) - 17.6 * x
    return -20 * math.log10(x) - 5.6488 * x**1.425


@inner_kernel
def _height_gain(b: float) -> float:
    """(34)"""
    if b > 2:
        return 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8
    return 20 * math.log10(b + 0.1 * b**3)
