"""One link, term by term."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from manetlab.analysis.radio.answer import Answer
from manetlab.analysis.radio.roofs import note_if_indoors, roof_heights
from manetlab.analysis.radio.setting import SettingSource, as_setting
from manetlab.analysis.radio.stations import Heights, Where, coordinates_among, require_two, station_at
from manetlab.scenarios.build_links import budget_among
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.diffraction import Profile, Wave, free_space_loss
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.paths import losses_between, profile_between
from manetlab.scenarios.ground.structures import OPEN_AIR
from manetlab.scenarios.links.budget import LinkBudget, bearable_loss, desensitisation_db
from manetlab.scenarios.links.budget_topology import BudgetTopology
from manetlab.scenarios.links.topology import Snapshot

_LIGHT = 299.8  # metres a microsecond
_ROOF_SAMPLES = 2000

Cause = Literal["tunnel", "range", "loss", "jamming"]


@dataclass(frozen=True)
class End:
    name: str
    position: tuple[float, float]  # in the map's coordinates
    elevation_m: float  # of the ground
    height_m: float  # of the antenna above that
    in_tunnel: bool


@dataclass(frozen=True)
class Direction:
    """What one end receives of the other."""

    power_dbm: float
    sender_gain_dbi: float
    receiver_gain_dbi: float
    excess_db: float
    received_dbm: float
    sensitivity_dbm: float
    jamming_db: float  # how much more than its sensitivity the receiver needs for the jammers
    margin_db: float
    spare_db: float  # what is left; the receiver hears unless it is negative


@dataclass(frozen=True)
class Obstruction:
    """What reaches farthest into the first Fresnel zone, or comes nearest to it."""

    kind: Literal["ground", "building"]
    distance_m: float  # from the first end
    clearance_m: float  # of the ray above it; negative if it blocks the sight
    fresnel_radius_m: float


@dataclass(frozen=True, eq=False)
class Link(Answer):
    """The budget between two places. `directions` are from the first end to the second, and back."""

    linked: bool
    cause: Cause | None  # of there being no link
    spare_db: float  # in the worse direction
    mhz: float
    step: int
    distance_m: float
    range_m: float  # the cap; infinite where there is none
    path_loss_db: float  # the sum of the next three, or infinite through rock
    free_space_db: float
    ground_db: float  # diffraction over the bare ground
    buildings_db: float  # what the buildings add to that
    ends: tuple[End, End]
    directions: tuple[Direction, Direction]
    obstruction: Obstruction | None  # None if an end is in a tunnel
    _profile: Profile = field(repr=False)
    _roofs: Array = field(repr=False)  # their heights, at even distances
    _credit: str = field(repr=False)

    @property
    def verdict(self) -> str:
        """One sentence on whether there is a link, and why not."""
        if self.cause is None:
            return f"Linked, with {self.spare_db:.1f} dB to spare"
        if self.cause == "tunnel":
            inside = " and ".join(end.name for end in self.ends if end.in_tunnel)
            return f"No link: a radio in a tunnel ({inside}) reaches only those in the same tunnel"
        if self.cause == "range":
            return f"No link: {self.distance_m:,.0f} m is beyond the range of {self.range_m:,.0f} m"
        short = f"No link: {-self.spare_db:.1f} dB short"
        return f"{short}, because of jamming" if self.cause == "jamming" else short

    @property
    def sight(self) -> str:
        """One sentence on what is in the way."""
        if (worst := self.obstruction) is None:
            return ""
        what = f"{'A building' if worst.kind == 'building' else 'The ground'} at {worst.distance_m:,.0f} m"
        if worst.clearance_m < 0:
            return f"{what} stands {-worst.clearance_m:,.1f} m above the line of sight."
        if worst.clearance_m < worst.fresnel_radius_m:
            return f"{what} leaves {worst.clearance_m / worst.fresnel_radius_m:.0%} of the Fresnel radius clear."
        return "The first Fresnel zone is clear."


def link(scenario: SettingSource, one: Where, other: Where, *, heights: Heights = (None, None), step: int = 0) -> Link:
    """Work out the link between two places, under the jammers of this step.

    `scenario` is a `Scenario`, or a file, which need hold no mission.
    A place is a pair of the map's coordinates, a node's id, or an agent's id.
    """
    setting = as_setting(scenario)
    setting.require_step(step)
    require_two(heights)
    setting = setting.around(coordinates_among(setting, [one, other]))
    stations = [station_at(setting, place, height, step) for place, height in zip((one, other), heights)]
    names = [station.name for station in stations]
    xy = np.array([station.xy for station in stations])
    caps = np.array([station.cap for station in stations])

    jammer_xy, jammer_powers = setting.jammers_at(step, xy)
    ground = setting.ground_under(np.concatenate([xy, jammer_xy[jammer_powers > 0]]))
    budget = budget_among(setting.keys, ground, [station.radio for station in stations])
    topology = BudgetTopology(budget, Snapshot(xy, caps, np.ones(2, bool), jammer_xy, jammer_powers))
    antennas = topology.antennas
    note_if_indoors(ground, names, antennas)

    loss = _loss(ground, budget.mhz, antennas)
    directions = (_direction(budget, 0, 1, loss, topology.jamming), _direction(budget, 1, 0, loss, topology.jamming))
    distance = math.dist(*xy)
    in_tunnel = (antennas["tunnel"] != OPEN_AIR).tolist()
    if math.isinf(loss):  # the terms, and the picture, are then those of the surface
        antennas = antennas.copy()
        antennas["tunnel"] = OPEN_AIR

    profile = profile_between(ground, antennas[0], antennas[1])
    free_space = round(free_space_loss(budget.mhz / 1000, profile.km[-1], profile.tx - profile.rx), 2)
    over_bare_ground = _loss(replace(ground, buildings=Buildings.of()), budget.mhz, antennas)
    positions = setting.projection.to_source(xy).tolist()
    elevations = ground.relief.heights_at(xy).tolist()
    first, second = map(End, names, map(tuple, positions), elevations, antennas["height"].tolist(), in_tunnel)
    return Link(
        linked=topology.contacts > 0,
        cause=_cause(topology, loss, distance > caps.min()),
        spare_db=min(direction.spare_db for direction in directions),
        mhz=budget.mhz,
        step=int(step),
        distance_m=distance,
        range_m=float(caps.min()),
        path_loss_db=loss,
        free_space_db=free_space,
        ground_db=round(over_bare_ground - free_space, 2),
        buildings_db=round(_loss(ground, budget.mhz, antennas) - over_bare_ground, 2),
        ends=(first, second),
        directions=directions,
        obstruction=None if any(in_tunnel) else _worst_obstruction(profile, budget.mhz),
        _profile=profile,
        _roofs=roof_heights(ground.buildings, np.linspace(xy[0], xy[1], _ROOF_SAMPLES)),
        _credit=setting.credit_for(ground),
    )


def bulge(profile: Profile, km: Array) -> Array:
    """By how many metres the Earth rises above the chord between the ends."""
    return 500 * km * (profile.km[-1] - km) / Wave(math.nan).earth_radius


def ray(profile: Profile, km: Array) -> Array:
    return profile.tx + (profile.rx - profile.tx) * km / profile.km[-1]


def fresnel_radius(profile: Profile, km: Array, mhz: float) -> Array:
    length = profile.km[-1]
    return np.sqrt(_LIGHT / mhz * 1000 * km * (length - km) / length)


def _loss(ground: Ground, mhz: float, antennas: Array) -> float:
    return float(losses_between(ground, mhz, antennas[:1], antennas[1:])[0])


def _direction(budget: LinkBudget, sending: int, receiving: int, loss: float, jamming: Array) -> Direction:
    sender, receiver = budget.radios[sending], budget.radios[receiving]
    received = sender["power_dbm"] + sender["gain_dbi"] - loss + receiver["gain_dbi"] - receiver["excess_db"]
    return Direction(
        power_dbm=float(sender["power_dbm"]),
        sender_gain_dbi=float(sender["gain_dbi"]),
        receiver_gain_dbi=float(receiver["gain_dbi"]),
        excess_db=float(receiver["excess_db"]),
        received_dbm=float(received),
        sensitivity_dbm=float(receiver["sensitivity_dbm"]),
        jamming_db=desensitisation_db(receiver, jamming[receiving], budget.capture_db),
        margin_db=float(receiver["margin_db"]),
        spare_db=bearable_loss(sender, receiver, jamming[receiving], budget.capture_db) - loss,
    )


def _cause(topology: BudgetTopology, loss: float, is_beyond_cap: bool) -> Cause | None:
    if topology.contacts:
        return None
    if len(topology.in_range):
        return "jamming"
    if math.isinf(loss):
        return "tunnel"
    return "range" if is_beyond_cap else "loss"


def _worst_obstruction(profile: Profile, mhz: float) -> Obstruction:
    km = np.concatenate([profile.km[1:-1], profile.clutter_km])
    tops = np.concatenate([profile.ground[1:-1], profile.clutter_tops])
    clearances = ray(profile, km) - tops - bulge(profile, km)
    radii = fresnel_radius(profile, km, mhz)
    worst = np.argmin(clearances / radii)
    return Obstruction(
        kind="ground" if worst < len(profile.km) - 2 else "building",
        distance_m=1000 * float(km[worst]),
        clearance_m=float(clearances[worst]),
        fresnel_radius_m=float(radii[worst]),
    )
