"""Files with a row for each node: a list of its neighbours, or a row of an adjacency matrix."""

import re

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.tables import Table, parse_table, split_lines
from manetlab.scenarios.networks.links import counted_nodes, is_whole, link_up, require_distinct
from manetlab.scenarios.networks.network import Network

# A colon inside an id, as in a MAC address, has no space after it.
_NODE_AND_COLON = re.compile(r"\s*(?:([^\s,;#%][^,;]{0,200}?):(?:\s|$)|(\d+):(?=[^:]*$))")


def has_colons(text: str) -> bool:
    """Whether the file ends with lines such as `7: 2 9`."""
    lines = [line for line in split_lines(text)[-200:] if line.strip() and not line.startswith("#")]
    lines = lines[len(lines) // 2 :]
    return bool(lines) and all(_NODE_AND_COLON.match(line) and not line.rstrip().endswith("}") for line in lines)


def parse_adjacency(text: str) -> Network:
    """Read rows of a node, perhaps a colon, and its neighbours. A count of nodes may stand above them."""
    if not has_colons(text):
        rows = parse_table(text).rows
        links = [(row.cells[0], other) for row in rows for other in row.cells[1:] if other]
        return link_up(links, [row.cells[0] for row in rows])
    count, nodes, links = None, [], []
    for number, line in enumerate(split_lines(text), 1):
        if match := _NODE_AND_COLON.match(line):
            nodes.append((match[1] or match[2]).strip())
            rest = line[match.end() :]
            others = re.split("[,;\t]", rest) if re.search("[,;\t]", rest.strip()) else rest.split()
            links += [(nodes[-1], other.strip()) for other in others if other.strip()]
        elif not nodes:
            count = int(line) if is_whole(line.strip()) else count
        elif line.strip() and not line.lstrip().startswith("#"):
            raise InputError(f"line {number}: expected a node, a colon and the node's neighbours")
    named = {other for _, other in links}.union(nodes)
    return link_up(links, named if count is None else counted_nodes(count, named))


def is_matrix(table: Table) -> bool:
    """Whether a table is a square of zeros and ones, perhaps with a label before each row."""
    labels = table.width - len(table)
    if len(table) < 3 or labels not in (0, 1) or any(len(row.cells) < table.width for row in table.rows):
        return False
    return all({"0", "1", "0.0", "1.0"}.issuperset(row.cells[labels:]) for row in table.rows)


def parse_matrix(text: str) -> Network:
    """Link the nodes whose entry is not zero. Rows without labels are "1" to "n"."""
    table = parse_table(text)
    labels = table.width - len(table)
    if labels not in (0, 1):
        raise InputError(f"a matrix must be square, but this has {len(table)} rows and {table.width} columns")
    ids = table.texts(0) if labels else [str(row + 1) for row in range(len(table))]
    require_distinct(ids)
    if labels and table.heading and (top := table.heading[-1].cells[-len(ids) :]) != ids and set(top) == set(ids):
        raise InputError("the matrix's columns are in another order than its rows; sort them alike")
    return Network.from_edges(ids, np.argwhere(table.matrix(labels)))
