"""The path loss between two antennas: sample the ground under the ray, find the walls on it, and diffract.

A loss is a whole number of hundredths of a dB, and the same from either end. So a table of them is small, and those
who plan from the table agree to the last link with those who work each path out again.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from manetlab.scenarios.core.kernels import Array, inner_kernel, kernel
from manetlab.scenarios.core.parallel import in_parallel
from manetlab.scenarios.ground.buildings import Walls, cross_walls
from manetlab.scenarios.ground.diffraction import Profile, Wave, delta_bullington_loss, free_space_loss
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.relief import Relief, cell_at, height_in
from manetlab.scenarios.ground.structures import OPEN_AIR

DB_PER_UNIT = 0.01
NO_PATH = np.iinfo(np.uint16).max  # in units: through rock, or more loss than was asked about

_SHORTEST = 1.0  # metres: a shorter path, or a wall nearer to an antenna, counts as this far
_ON_THE_WALL = 0.01  # metres: an antenna in a doorway is not behind that wall
_FEWEST_PIECES = 8
_MOST_PIECES = 100_000
_PATHS_IN_A_JOB = 20_000  # a few hundredths of a second, so that Ctrl-C is heard

Antenna = Any  # one record of ANTENNA


class _Scene(NamedTuple):
    relief: Relief
    walls: Walls
    wave: Wave


def losses_between(ground: Ground, mhz: float, ones: Array, others: Array) -> Array:
    """Return the loss in dB between each of some ANTENNA records and its partner. Either side may be a single one."""
    ones, others = (np.array(each) for each in np.broadcast_arrays(np.atleast_1d(ones), np.atleast_1d(others)))
    scene = _scene(ground, mhz)
    units = np.empty(len(ones), np.uint16)

    def work(first: int) -> None:
        part = slice(first, first + _PATHS_IN_A_JOB)
        _fill_pairs(scene, ones[part], others[part], units[part])

    _share_out(work, range(0, len(ones), _PATHS_IN_A_JOB))
    return np.where(units == NO_PATH, np.inf, units * DB_PER_UNIT)


def losses_among(ground: Ground, mhz: float, antennas: Array, enough: float = math.inf) -> Array:
    """Return the (antennas, antennas) losses in units. Any above `enough` dB is NO_PATH, which is quicker to find."""
    scene = _scene(ground, mhz)
    count = len(antennas)
    units = np.empty((count, count), np.uint16)
    rows = max(2 * _PATHS_IN_A_JOB // max(count, 1), 1)

    def work(first: int) -> None:
        _fill_rows(scene, antennas, first, min(first + rows, count), float(enough), units)

    _share_out(work, range(0, count, rows))
    return units


def profile_between(ground: Ground, one: Antenna, other: Antenna) -> Profile:
    """Return what `losses_between` diffracts over, as seen from `one`."""
    scene = _scene(ground, mhz=math.nan)
    reversed_ = _comes_first(other, one)
    km, heights, clutter_km, tops, tx, rx = _copied_profile(scene, *((other, one) if reversed_ else (one, other)))
    if reversed_:
        return Profile(km[-1] - km[::-1], heights[::-1].copy(), km[-1] - clutter_km, tops, rx, tx)
    return Profile(km, heights, clutter_km, tops, tx, rx)


def _scene(ground: Ground, mhz: float) -> _Scene:
    return _Scene(ground.relief, ground.buildings.walls, Wave(mhz / 1000))


def _share_out(work: Any, jobs: range) -> None:
    if len(jobs) > 1:
        in_parallel(work, jobs)
    elif jobs:
        work(jobs[0])  # starting threads would take longer than a small team's paths


@kernel
def _fill_pairs(scene: _Scene, ones: Array, others: Array, units: Array) -> None:
    """All three arrays are (paths,)."""
    room = _room_for_profile(scene)
    for k in range(len(ones)):
        units[k] = _path_loss(scene, ones[k], others[k], math.inf, room)


@kernel
def _fill_rows(scene: _Scene, antennas: Array, first: int, end: int, enough: float, units: Array) -> None:
    """Fill these rows of the (antennas, antennas) table up to the diagonal, and their mirror image."""
    room = _room_for_profile(scene)
    for i in range(first, end):
        for j in range(i + 1):
            units[i, j] = units[j, i] = _path_loss(scene, antennas[i], antennas[j], enough, room)


@kernel
def _copied_profile(scene: _Scene, one: Antenna, other: Antenna) -> Profile:
    room = _room_for_profile(scene)
    points, tops = _sample(scene, one, other, room)
    km, ground, clutter_km, clutter_tops = room[0, :points], room[1, :points], room[2, :tops], room[3, :tops]
    tx, rx = ground[0] + one.height, ground[-1] + other.height
    return Profile(km.copy(), ground.copy(), clutter_km.copy(), clutter_tops.copy(), tx, rx)


@kernel
def _room_for_profile(scene: _Scene) -> Array:
    """A row for each array of a `Profile`. What is never written takes no memory."""
    return np.empty((4, max(_MOST_PIECES + 1, len(scene.walls.listed))))


@inner_kernel
def _comes_first(one: Antenna, other: Antenna) -> bool:
    return (one.x, one.y, one.height) < (other.x, other.y, other.height)


@inner_kernel
def _path_loss(scene: _Scene, one: Antenna, other: Antenna, enough: float, room: Array) -> int:
    """The loss in units, or NO_PATH."""
    if one.tunnel != other.tunnel:
        return NO_PATH
    if _comes_first(other, one):  # so that both ways round alike
        one, other = other, one
    enough += DB_PER_UNIT  # what is within it after rounding
    if free_space_loss(scene.wave.ghz, _distance(one, other) / 1000, 0.0) > enough:
        return NO_PATH

    points, tops = _sample(scene, one, other, room)
    km, ground = room[0, :points], room[1, :points]
    profile = Profile(km, ground, room[2, :tops], room[3, :tops], ground[0] + one.height, ground[-1] + other.height)
    loss = free_space_loss(scene.wave.ghz, km[-1], profile.tx - profile.rx)
    loss += delta_bullington_loss(scene.wave, profile, enough - loss)
    return NO_PATH if loss > enough else min(round(loss / DB_PER_UNIT), NO_PATH)


@inner_kernel
def _distance(one: Antenna, other: Antenna) -> float:
    return max(math.sqrt((other.x - one.x) ** 2 + (other.y - one.y) ** 2), _SHORTEST)


@inner_kernel
def _sample(scene: _Scene, one: Antenna, other: Antenna, room: Array) -> tuple[int, int]:
    """Put the arrays of a profile into the rows of `room`, and return how many points and tops it has.

    `one` is the more westerly antenna. Within a tunnel the path is taken as flat and open.
    """
    metres = _distance(one, other)
    pieces = int(min(max(np.ceil(metres / scene.relief.cell), _FEWEST_PIECES), _MOST_PIECES))
    km, ground = room[0, : pieces + 1], room[1, : pieces + 1]
    piece_km = metres / 1000 / pieces
    for i in range(pieces + 1):
        km[i] = i * piece_km
        ground[i] = 0.0
    if one.tunnel != OPEN_AIR:
        return pieces + 1, 0
    _sample_ground(scene.relief, one, other, ground)
    return pieces + 1, _sample_walls(scene.walls, one, other, ground, room[2], room[3])


@inner_kernel
def _sample_ground(relief: Relief, one: Antenna, other: Antenna, ground: Array) -> None:
    """Fill the (points,) heights at even distances. In the raster the path bends a little, like a parabola."""
    first_row, first_column = cell_at(relief, one.x, one.y)
    middle_row, middle_column = cell_at(relief, (one.x + other.x) / 2, (one.y + other.y) / 2)
    last_row, last_column = cell_at(relief, other.x, other.y)
    row_bend = 2 * (first_row + last_row) - 4 * middle_row
    column_bend = 2 * (first_column + last_column) - 4 * middle_column
    row_slope = last_row - first_row - row_bend
    column_slope = last_column - first_column - column_bend

    piece = 1 / (len(ground) - 1)
    for i in range(len(ground)):
        share = i * piece
        row = first_row + share * (row_slope + share * row_bend)
        column = first_column + share * (column_slope + share * column_bend)
        ground[i] = height_in(relief.heights, row, column)


@inner_kernel
def _sample_walls(walls: Walls, one: Antenna, other: Antenna, ground: Array, km: Array, tops: Array) -> int:
    """Put the walls on the path, standing on the (points,) `ground`, first in `km` and `tops`. Return their number."""
    metres = _distance(one, other)
    nearest = min(_SHORTEST, metres / 2)
    pieces = len(ground) - 1
    count = 0
    for k in range(cross_walls(walls, one.x, one.y, other.x - one.x, other.y - one.y, km, tops)):
        share, height = km[k], tops[k]
        along = share * metres
        if _ON_THE_WALL < along < metres - _ON_THE_WALL:
            before = int(share * pieces)
            foot = ground[before] + (share * pieces - before) * (ground[before + 1] - ground[before])
            km[count] = min(max(along, nearest), metres - nearest) / 1000
            tops[count] = foot + height
            count += 1
    return count
