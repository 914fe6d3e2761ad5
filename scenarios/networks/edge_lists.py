"""Tables with a link on each row, perhaps below a line that counts the nodes and links."""

import re
from dataclasses import replace

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.tables import Row, Spellings, Table, parse_table
from manetlab.scenarios.networks.links import Link, counted_nodes, is_whole, link_up
from manetlab.scenarios.networks.network import Network

LINK_COLUMNS: Spellings = {
    "source": ("from", "src", "u", "i", "node1", "nodea", "id1", "fromnode", "fromnodeid", "fromid", "sourceid", "tx"),
    "target": ("to", "dst", "dest", "destination", "v", "j", "node2", "nodeb", "id2", "tonode", "tonodeid", "toid",
               "targetid", "rx"),
}  # fmt: skip


def link_table(text: str, spellings: Spellings = LINK_COLUMNS) -> Table:
    """Parse a table, without the `{...}` attributes that NetworkX writes after each link."""
    table = parse_table(re.sub(r" \{[^{\n]*\}$", "", text, flags=re.MULTILINE), spellings)
    if not table.heading or "x" in table or "lon" in table:
        return table
    # A first row that names a node of the rows below is a link, however much it looks like a header.
    ends = [table.columns.get("source", 0), table.columns.get("target", 1)]
    named = {row.cells[end] for row in table.rows for end in ends if end < len(row.cells)}
    if any(named.intersection(row.cells[:2]) and len(row.cells) == table.width for row in table.heading):
        return replace(table, rows=table.heading + table.rows, columns={}, heading=[])
    return table


def parse_edges(text: str) -> Network:
    """Read every row as a link, or as a lone node if it has one cell."""
    return _network(link_table(text))


def parse_counted_edges(text: str) -> Network:
    """Read links below a first row `nodes links` or `nodes`."""
    table = link_table(text)
    head, links = table.rows[0], _links(table.rows[1:])
    if len(head.cells) > 2 or not all(map(is_whole, head.cells)):
        raise InputError(f"line {head.line} must hold the number of nodes, then the number of links")
    network = link_up(links, counted_nodes(int(head.cells[0]), _named(table.rows[1:])))
    if len(head.cells) == 2 and int(head.cells[1]) not in (len(links), len(network.edges)):
        raise InputError(f"line {head.line} declares {head.cells[1]} links, but {len(links)} follow; correct the count")
    return network


def edge_list_format(table: Table) -> str:
    """Tell whether the first row of a table without a header is a link or a count."""
    head, rest = table.rows[0], table.rows[1:]
    named = _named(rest)
    doubt = f"line {head.line} may be a link, or the numbers of nodes and links; pass --format edges or counted-edges"
    if not rest or len(head.cells) > 2:
        return "edges"
    if not all(map(is_whole, head.cells)):
        if all(map(is_whole, named)) and named.isdisjoint(head.cells):
            raise InputError(f"line {head.line} may be a title or a link; put # before it, or pass --format edges")
        return "edges"
    nodes, highest = int(head.cells[0]), max((int(name) for name in named if is_whole(name)), default=0)
    fits = len(named) == nodes or (len(named) < nodes and highest <= nodes)
    if not fits:
        return "edges"
    if len(head.cells) == 1:
        if head.cells[0] in named or nodes - highest <= 1:
            return "counted-edges"
        raise InputError(f"line {head.line} may be a node or a count of nodes; pass --format edges or counted-edges")
    links = int(head.cells[1])
    if links == len(rest) and not named.issuperset(head.cells):
        return "counted-edges"
    if links == len(rest) or (links > nodes + 1 and head.cells[1] not in named):
        raise InputError(doubt)
    return "edges"


def _network(table: Table) -> Network:
    if "source" in table:
        return link_up(list(zip(table.texts("source"), table.texts("target"))))
    return link_up(_links(table.rows), _named(table.rows))


def _links(rows: list[Row]) -> list[Link]:
    for row in rows:
        if not row.cells[0] or row.cells[1:2] == [""]:
            raise InputError(f"line {row.line}: one end of the link is empty; fill it in or remove the row")
    return [(row.cells[0], row.cells[1]) for row in rows if len(row.cells) > 1]


def _named(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells[:2]}
