"""The one way in for every `solve` command: tell a network's format, and read it."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, choose
from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.settings import Positive, Settings
from manetlab.scenarios.io.tables import Table, is_number
from manetlab.scenarios.io.text import FilePath, read_text
from manetlab.scenarios.networks.adjacency_lists import has_colons, is_matrix, parse_adjacency, parse_matrix
from manetlab.scenarios.networks.attributed import from_networkx, parse_graphml_network, parse_netjson
from manetlab.scenarios.networks.dimacs import PROBLEM_LINE, parse_dimacs
from manetlab.scenarios.networks.edge_lists import (
    LINK_COLUMNS,
    edge_list_format,
    link_table,
    parse_counted_edges,
    parse_edges,
)
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.positions import (
    POSITION_COLUMNS,
    PlacedNetwork,
    is_measurement,
    names_places,
    parse_positions,
)

if TYPE_CHECKING:
    import networkx as nx

    from manetlab.scenarios.networks.siting import Siting
    from manetlab.scenarios.radio_file import RadioSource

NetworkSource: TypeAlias = "Network | nx.Graph | FilePath"

FORMATS: dict[str, Callable[[str], Network]] = {
    "edges": parse_edges,
    "counted-edges": parse_counted_edges,
    "adjacency": parse_adjacency,
    "matrix": parse_matrix,
    "positions": parse_positions,
    "dimacs": parse_dimacs,
    "graphml": parse_graphml_network,
    "netjson": parse_netjson,
}


# How Matrix Market, Pajek, GML and DOT files begin.
_UNREAD_FORMATS = ("%%matrixmarket", "*vertices", "graph [", "graph {", "digraph ", "graph\n[")


class _Radio(Settings):
    range: Positive | None


def read_network(
    path: FilePath, *, range: float | None = None, format: str | None = None, radio: "RadioSource | None" = None
) -> Network:
    """Read a network. Either of two arguments links its nodes afresh, in place of the file's links.

    With `range`, nodes are linked that are at most that far apart. With `radio`, which is a `Scenario` or a file with
    `[radio]` and `[ground]`, they are sites on that ground, and are linked by that link budget.
    """
    if radio is not None:
        if range is not None:
            raise InputError("give either --range or --radio; to cap the length of a link, set range in [radio]")
        return read_sites(path, radio, format).network()

    reach = _Radio(range=range).range
    network, format = _read(path, format, wants_positions=reach is not None)
    with blaming(path):
        if reach is not None:
            positions = _positions_of(network, "leave out --range")
            return replace(network, edges=pairs_within(positions, reach))
        if format == "positions":
            raise InputError(
                "this is a table of positions; pass --range to say how near two nodes must be to link, "
                "or --radio to link them over real ground"
            )
    return network


def read_positions(path: FilePath, *, format: str | None = None) -> PlacedNetwork:
    """Read nodes or candidate sites where only their places matter, with `costs` if the file has that column."""
    network, _ = _read(path, format, wants_positions=True)
    with blaming(path):
        _positions_of(network, "give a table with the columns id, x and y")
    assert isinstance(network, PlacedNetwork)
    return network


def read_sites(
    path: FilePath, radio: "RadioSource", format: str | None, most: int = limits.RADIOS_ON_GROUND
) -> "Siting":
    """Read no more than `most` fixed sites, and stand them on the ground of `radio`."""
    # Imported late, so that a network of discs does not wait for the readers of scenarios and ground.
    from manetlab.scenarios.networks.siting import stand_sites

    text, format = _text_and_format(path, format, wants_positions=True)
    return stand_sites(path, text, format, radio, most)


def as_network(source: NetworkSource) -> Network:
    """Accept a `Network`, a NetworkX graph, or the path of a file that needs no range."""
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        return read_network(source)
    # Whoever holds a graph has imported NetworkX already; nobody else should wait for it.
    if "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph):
        return from_networkx(source)
    raise InputError(f"expected a Network, a networkx.Graph or a path, not {type(source).__name__}")


def as_places(source: NetworkSource) -> Network:
    """Like `as_network`, but a file needs only positions."""
    return read_positions(source) if isinstance(source, str | os.PathLike) else as_network(source)


def _read(path: FilePath, format: str | None, wants_positions: bool) -> tuple[Network, str]:
    text, format = _text_and_format(path, format, wants_positions)
    with blaming(path):
        return FORMATS[format](text), format


def _text_and_format(path: FilePath, format: str | None, wants_positions: bool) -> tuple[str, str]:
    text = read_text(path)
    with blaming(path):
        format = _tell_format(text, wants_positions) if format is None else format.lower()
        choose("format", format, FORMATS)
    return text, format


def _positions_of(network: Network, remedy: str) -> np.ndarray:
    if network.positions is None:
        raise InputError(f"this file has links, but not a position for every node; {remedy}")
    return network.positions


def _tell_format(text: str, wants_positions: bool) -> str:
    start = text.lstrip()[:20].lower()
    if start.startswith("<"):
        return "graphml"
    if start.startswith("{") or re.search(r'"nodes"\s*:\s*\[', text[:10_000]):
        return "netjson"
    if start.startswith(_UNREAD_FORMATS):
        raise InputError("Matrix Market, Pajek, GML and DOT files are not read; save it as GraphML or an edge list")
    if PROBLEM_LINE.search(text):
        return "dimacs"
    if has_colons(text):
        return "adjacency"
    table = link_table(text, {**POSITION_COLUMNS, **LINK_COLUMNS})
    if "source" in table and "target" in table:
        return "edges"
    if names_places(table):
        return "positions"
    if is_matrix(table) and not wants_positions:
        return "matrix"
    return _bare_table_format(table, wants_positions)


def _bare_table_format(table: Table, wants_positions: bool) -> str:
    """Tell links from positions in a table whose columns have no known names."""
    if table.width == 1:
        raise InputError("there is only one column; a link needs two, and a position an x and a y")
    rows = [row.cells for row in table.rows]
    body = rows[1:] or rows  # the first row may be a count
    is_wide = table.width > 2
    is_rectangular = len({len(cells) for cells in body}) == 1
    # A first column that never repeats suggests a row for each node, and fractions suggest coordinates.
    row_per_node = is_wide and len({cells[0] for cells in body}) == len(body)
    has_fractions = any(is_measurement(cell) for cells in body for cell in cells[:2])

    first_coordinate = 1 if is_wide else 0
    all_numbers = is_rectangular and all(is_number(cell) for cells in body for cell in cells[first_coordinate:])
    if all_numbers and len(body[0]) > 1:
        look_like_positions = has_fractions or row_per_node
        if wants_positions and look_like_positions:
            return "positions"
        if wants_positions or look_like_positions:
            raise InputError(
                "the rows may be links or positions; add a header such as source,target or id,x,y, "
                "or pass --format edges, or --format positions with --range"
            )

    has_header = is_rectangular and bool(table.heading)
    if row_per_node and not has_header:
        look_like_lists = table.width > 3 and not is_rectangular and not has_fractions
        if look_like_lists and not wants_positions:
            return "adjacency"
        raise InputError("the rows may be links, lists of neighbours or positions; add a header, or pass --format")
    return edge_list_format(table)
