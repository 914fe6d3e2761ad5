"""What one place reaches."""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field

from manetlab.analysis.radio.answer import Answer
from manetlab.analysis.radio.rasters import Raster, write_raster
from manetlab.analysis.radio.roofs import note_if_indoors, roof_heights
from manetlab.analysis.radio.setting import FARTHEST, Setting, SettingSource, as_setting
from manetlab.analysis.radio.stations import Heights, Where, coordinates_among, radio_of, require_two, station_at
from manetlab.scenarios.build_links import budget_among
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import SLACK
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.core.settings import Settings
from manetlab.scenarios.core.units import Length
from manetlab.scenarios.ground.ground import ANTENNA, Ground
from manetlab.scenarios.ground.paths import losses_between
from manetlab.scenarios.ground.structures import OPEN_AIR
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.links.budget import LinkBudget, bearable_link_loss
from manetlab.scenarios.maps.space import Box, box_around

_RADIUS_WITHOUT_A_MAP = 5000.0
_CELLS_ALONG_A_SIDE = 500  # at most, by default


class _Sizes(Settings):
    radius: Annotated[Length, Field(ge=1, le=FARTHEST)] | None
    cell: Annotated[Length, Field(ge=0.01, le=FARTHEST)] | None


@dataclass(frozen=True, eq=False)
class Coverage(Answer):
    """What a link between a place and the middle of each cell has to spare, in its worse direction.

    `spare_db` has its north row first. It is NaN beyond the radius and indoors, and -inf beyond the range.
    """

    name: str
    position: tuple[float, float]  # in the map's coordinates
    heights_m: tuple[float, float]  # of the place's antenna, and of that in each cell
    mhz: float
    step: int
    spare_db: Array = field(repr=False)
    radius_m: float | None  # None for the whole map
    cell_m: float
    bounds: Box  # the outer edges of the cells, in metres of `crs`
    crs: str | None  # None for a map that is not on Earth
    area_km2: float  # of the open ground that was looked at
    reached_km2: float
    farthest_m: float  # of the cells reached
    _xy: Array = field(repr=False)
    _jammer_xy: Array = field(repr=False)
    _lines: Array = field(repr=False)
    _ground: Ground = field(repr=False)
    _credit: str = field(repr=False)

    @property
    def verdict(self) -> str:
        share = self.reached_km2 / self.area_km2 if self.area_km2 else 0.0
        area = np.format_float_positional(self.area_km2, precision=4, fractional=False, trim="-")
        return f"{self.name} reaches {share:.0%} of {area} km² of open ground"

    def save(self, path: FilePath) -> None:
        """Write `spare_db` as a GeoTIFF (.tif), or as an ESRI ASCII grid (.asc) with its .prj."""
        write_raster(Raster(self.spare_db, self.bounds, self.cell_m, self.crs, self._credit), path)


def coverage(
    scenario: SettingSource,
    place: Where,
    *,
    radius: float | str | None = None,
    cell: float | str | None = None,
    to: str | None = None,
    heights: Heights = (None, None),
    step: int = 0,
) -> Coverage:
    """Find where a radio has a link with this place: over the map, or within a radius.

    That radio is the one in `[radio]`, or that of the agent `to`. `scenario` and `place` are as for `link`.
    Lengths are metres, or text with a unit.
    """
    with_units: Document = {"radius": radius, "cell": cell}
    sizes = _Sizes(**with_units)
    setting = as_setting(scenario)
    setting.require_step(step)
    require_two(heights)
    setting = setting.around(coordinates_among(setting, [place]))
    station = station_at(setting, place, heights[0], step)
    rover, rover_cap = radio_of(setting, to, heights[1])

    radius = sizes.radius or (None if setting.chart else _RADIUS_WITHOUT_A_MAP)
    box = _box(setting, station.xy, radius)
    cell = sizes.cell or _round_cell(box)
    if cell > (largest := radius or max(_longer_side(box), 1.0)):
        what = "the radius" if radius else "the map"
        raise InputError(f"a cell of {cell:,g} m is larger than {what}, which is {largest:,g} m; lower it")
    middles, bounds = _grid(box, cell)
    distances = np.linalg.norm(middles - station.xy, axis=-1)
    is_wanted = distances <= (radius or math.inf)

    jammer_xy, jammer_powers = setting.jammers_at(step, station.xy[None])
    ground = _ground_under(setting, [station.xy[None], jammer_xy[jammer_powers > 0]], _rim(middles, is_wanted))
    budget = budget_among(setting.keys, ground, [station.radio, rover])
    mast = budget.antennas(station.xy[None])
    note_if_indoors(ground, [station.name], mast)
    if mast["tunnel"][0] != OPEN_AIR:
        raise InputError(f"{station.name} is in a tunnel, and reaches nothing outside; choose a place in the open")
    is_wanted[is_wanted] = roof_heights(ground.buildings, middles[is_wanted]) <= budget.radios["height"][1]

    spare = np.full(is_wanted.shape, np.nan, np.float32)
    spare[is_wanted] = _spare_db(budget, mast, middles[is_wanted], jammer_xy, jammer_powers)
    spare[is_wanted & (distances > min(station.cap, rover_cap) + SLACK)] = -np.inf
    return Coverage(
        name=station.name,
        position=tuple(setting.projection.to_source(station.xy).round(7).tolist()),
        heights_m=tuple(budget.radios["height"].tolist()),
        mhz=budget.mhz,
        step=int(step),
        spare_db=spare,
        radius_m=radius,
        cell_m=cell,
        bounds=bounds,
        crs=setting.projection.plane,
        area_km2=int(is_wanted.sum()) * cell**2 / 1e6,
        reached_km2=int((spare >= 0).sum()) * cell**2 / 1e6,
        farthest_m=float(distances[spare >= 0].max(initial=0)),
        _xy=station.xy,
        _jammer_xy=jammer_xy[jammer_powers > 0],
        _lines=setting.chart.lines if setting.chart else np.empty((0, 2, 2)),
        _ground=ground,
        _credit=setting.credit_for(ground),
    )


def _box(setting: Setting, xy: Array, radius: float | None) -> Box:
    if radius is not None:
        return box_around(np.array([xy - radius, xy + radius]))
    assert setting.chart is not None
    return box_around(np.array([setting.chart.box[:2], setting.chart.box[2:], xy]))


def _longer_side(box: Box) -> float:
    left, bottom, right, top = box
    return max(right - left, top - bottom)


def _round_cell(box: Box) -> float:
    """The least of 1, 2, 5, 10, 20 and so on metres that makes few enough cells."""
    least = _longer_side(box) / _CELLS_ALONG_A_SIDE
    sizes = (digit * 10.0**power for power in range(13) for digit in (1, 2, 5))
    return next(size for size in sizes if size >= least * (1 - SLACK))


def _grid(box: Box, cell: float) -> tuple[Array, Box]:
    """Return the (rows, columns, 2) middles of the cells, which all lie in the box, and the grid's outer edges."""
    low, high = np.reshape(box, (2, 2))
    counts = np.maximum(np.ceil((high - low) / cell - SLACK), 1)
    limits.require_at_most(counts.prod(), limits.COVERAGE_CELLS, "cells", "use a larger cell, or a smaller radius")
    corner = (low + high - counts * cell) / 2
    x, y = (corner[axis] + cell * (np.arange(counts[axis]) + 0.5) for axis in range(2))
    return np.stack(np.meshgrid(x, y[::-1]), axis=-1), box_around(np.array([corner, corner + counts * cell]))


def _rim(middles: Array, is_wanted: Array) -> Array:
    """The first and the last wanted cell of each row, whose convex hull holds the rest."""
    rows = np.flatnonzero(is_wanted.any(axis=1))
    firsts = is_wanted[rows].argmax(axis=1)
    lasts = -1 - is_wanted[rows, ::-1].argmax(axis=1)
    return np.concatenate([middles[rows, firsts], middles[rows, lasts]])


def _ground_under(setting: Setting, radios: list[Array], rim: Array) -> Ground:
    try:
        return setting.ground_under(np.concatenate([*radios, rim]))
    except InputError as error:
        setting.ground_under(np.concatenate(radios))  # if this fails too, no radius helps
        raise InputError(f"{error}; or cover less, with a smaller radius") from None


def _spare_db(budget: LinkBudget, mast: Array, xy: Array, jammer_xy: Array, jammer_powers: Array) -> Array:
    """Between the first radio on its mast, and the second at each of the (points, 2)."""
    rovers = np.zeros(len(xy), ANTENNA)  # on the surface, even where a tunnel or a bridge crosses the cell
    rovers["x"], rovers["y"] = xy.T
    rovers["height"] = budget.radios["height"][1]
    [at_mast] = budget.jamming_dbm(mast, jammer_xy, jammer_powers)
    at_rovers = budget.jamming_dbm(rovers, jammer_xy, jammer_powers)
    bearable = _bearable_losses(budget.radios, at_mast, at_rovers, budget.capture_db)
    return bearable - losses_between(budget.ground, budget.mhz, mast, rovers)


@kernel
def _bearable_losses(radios: Array, at_mast: float, at_rovers: Array, capture_db: float) -> Array:
    losses = np.empty(len(at_rovers))
    for k in range(len(losses)):
        losses[k] = bearable_link_loss(radios[0], at_mast, radios[1], at_rovers[k], capture_db)
    return losses
