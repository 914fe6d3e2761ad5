"""Tables with a place on each row: nodes or candidate sites, in the plane or in degrees."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT, Projection
from manetlab.scenarios.io.tables import PLACE_COLUMNS, Spellings, Table, is_number, parse_table
from manetlab.scenarios.networks.links import is_whole, require_distinct
from manetlab.scenarios.networks.network import Network

POSITION_COLUMNS: Spellings = {**PLACE_COLUMNS, "cost": ("costs", "price", "sitecost")}

_NAME_THEM = "add a header line such as id,x,y or id,lon,lat"


@dataclass(frozen=True, eq=False)
class PlacedNetwork(Network):
    """A network from a file that places its nodes. Where the file gave degrees, `positions` are metres."""

    costs: Array | None = None
    lon_lat: Array | None = None
    projection: Projection = field(default_factory=Projection)


def place(ids: Sequence[str], coordinates: Array, *, degrees: bool, costs: Array | None = None) -> PlacedNetwork:
    """Return nodes without links. A third coordinate is a height, in metres if the others are degrees."""
    require_distinct(ids)
    no_links = np.empty((0, 2), np.int64)
    if not degrees:
        return PlacedNetwork(tuple(ids), no_links, coordinates, costs)
    lon_lat = coordinates[:, :2]
    for at in np.flatnonzero((np.abs(lon_lat) > [360, 90]).any(axis=1))[:1]:
        raise InputError(f"node {ids[at]!r}: {lon_lat[at].tolist()} is not a longitude and a latitude; check the names")
    projection = Projection.fitting(LON_LAT, lon_lat)
    metres = np.column_stack([projection.to_plane(lon_lat), coordinates[:, 2:]])
    return PlacedNetwork(tuple(ids), no_links, metres, costs, lon_lat, projection)


def names_places(table: Table) -> bool:
    return any(name in table for name in ("x", "y", "lon", "lat"))


def parse_positions(text: str) -> PlacedNetwork:
    """Read named columns, or without a header `x y`, `id x y`, `x y z` or `id x y z`."""
    table = parse_table(text, POSITION_COLUMNS)
    if not names_places(table):
        return _from_bare_columns(table)
    degrees = ("lon" in table or "lat" in table) and not ("x" in table and "y" in table)
    axes = (["lon", "lat"] if degrees else ["x", "y"]) + ["z"] * ("z" in table)
    coordinates = np.column_stack([table.numbers(axis) for axis in axes])
    costs = table.numbers("cost") if "cost" in table else None
    return place(_named_ids(table), coordinates, degrees=degrees, costs=costs)


def _named_ids(table: Table) -> list[str]:
    if "id" in table:
        return table.texts("id")
    first = [row.cells[0] for row in table.rows]
    labels = all(cell and (is_whole(cell) or not is_number(cell)) for cell in first) and len(set(first)) == len(first)
    return first if labels and 0 not in table.columns.values() else _row_numbers(table)


def _from_bare_columns(table: Table) -> PlacedNetwork:
    if table.heading and len(table.heading[-1].cells) == table.width > 1 and table.separator != " ":
        raise InputError(f"line {table.heading[-1].line}: no columns are named x and y, or lon and lat; rename them")
    if not 2 <= table.width <= 4:
        raise InputError(f"a table of positions without a header has 2 to 4 columns, not {table.width}; {_NAME_THEM}")
    first = table.texts(0)
    has_ids = table.width > 2 and not all(is_number(cell) and not is_whole(cell) for cell in first)
    if has_ids and not _could_be_ids(first):
        if table.width > 3 or all(map(is_whole, first)) or not all(map(is_number, first)):
            raise InputError(f"the first column may hold ids or coordinates; {_NAME_THEM}")
        has_ids = False
    if table.width - has_ids > 3:
        raise InputError(f"four columns of coordinates are not a table of positions; {_NAME_THEM}")
    return place(first if has_ids else _row_numbers(table), table.matrix(int(has_ids)), degrees=False)


def _could_be_ids(cells: list[str]) -> bool:
    """Whether a column holds names, or distinct whole numbers that rise or lie close together."""
    if not all(map(is_whole, cells)):
        return not all(map(is_number, cells))
    numbers = [int(cell) for cell in cells]
    orderly = numbers == sorted(numbers) or max(numbers) - min(numbers) < 2 * len(numbers)
    return orderly and len(set(numbers)) == len(numbers)


def _row_numbers(table: Table) -> list[str]:
    return [str(row + 1) for row in range(len(table))]
