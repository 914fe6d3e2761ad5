"""The power that each node needs to be heard by each other: the input of `solve power`."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Positive, Settings
from manetlab.scenarios.io.saving import write_text
from manetlab.scenarios.io.tables import Row, Table, is_number, parse_table, split_lines
from manetlab.scenarios.io.text import FilePath, read_text
from manetlab.scenarios.networks.read import NetworkSource, as_places

NODES = 3_000
_DEAREST = 1e150  # sums and products of costs must stay finite

CostSource: TypeAlias = "CostMatrix | Array | list[list[float]] | NetworkSource"


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """`costs[u, v]` is the least power of node u at which node v hears it. The diagonal plays no part."""

    ids: tuple[str, ...]
    costs: Array
    positions: Array | None = None

    def __post_init__(self) -> None:
        if self.costs.shape != (len(self), len(self)):
            raise InputError(f"{len(self)} nodes need a square matrix of that size, not of shape {self.costs.shape}")
        require_few_costs(len(self))
        costs = np.array(self.costs, float, order="C")
        np.fill_diagonal(costs, 0)
        for row, column in np.argwhere(~((costs >= 0) & (costs <= _DEAREST)))[:1]:
            rule = "be 0 or more" if costs[row, column] < 0 else f"be a number below {_DEAREST:g}"
            where = f"row {self.ids[row]}, column {self.ids[column]}"
            raise InputError(f"{where}: a cost must {rule}, not {costs[row, column]:g}")
        object.__setattr__(self, "costs", costs)

    def __len__(self) -> int:
        return len(self.ids)

    def save(self, path: FilePath) -> None:
        """Write the costs alone, as `read_costs` reads them."""
        write_text(path, "".join(",".join(map(repr, row.tolist())) + "\n" for row in self.costs))


class _PathLoss(Settings):
    exponent: Positive


def require_few_costs(nodes: int) -> None:
    limits.require_at_most(nodes, NODES, "nodes", "a cost is held for every pair, so solve it in parts")


def numbered(costs: Array, positions: Array | None = None) -> CostMatrix:
    """Name the rows "1" to "n"."""
    return CostMatrix(tuple(str(row + 1) for row in range(len(costs))), costs, positions)


def as_costs(source: CostSource, exponent: float | None = None) -> CostMatrix:
    """Accept a matrix, or nodes with positions, whose costs are their distances to the power of `exponent`."""
    if isinstance(source, CostMatrix | np.ndarray | list):
        if exponent is not None:
            raise InputError("the exponent turns positions into costs, and this is a cost matrix; leave it out")
        return source if isinstance(source, CostMatrix) else numbered(_as_array(source))
    exponent = _PathLoss(exponent=2 if exponent is None else exponent).exponent
    network = as_places(source)
    if network.positions is None:
        raise InputError("the nodes have no positions; give each one, or give a cost matrix")
    require_few_costs(len(network))
    with np.errstate(over="ignore"):
        costs = cdist(network.positions, network.positions, "sqeuclidean") ** (exponent / 2)
    if (costs > _DEAREST).any():
        raise InputError(f"distances to the power of {exponent:g} are too large; real exponents lie between 2 and 6")
    return CostMatrix(network.ids, costs, network.positions)


def _as_array(rows: Array | list) -> Array:
    try:
        return np.atleast_1d(np.asarray(rows, float))
    except (TypeError, ValueError):
        raise InputError("a cost matrix must be rows of numbers, all of one length") from None


def read_costs(path: FilePath) -> CostMatrix:
    """Read a square table of costs. Its rows are the nodes "1" to "n", whatever labels the table has."""
    text = read_text(path)
    with blaming(path):
        require_few_costs(sum(len(line) > 2 * NODES for line in split_lines(text)))
        table = _without_header(parse_table(text))
        require_few_costs(len(table))
        labels = _count_label_columns(table)
        _require_square(table.rows, labels)
        # On the diagonal, people also write a dash, `inf` or nothing.
        rows = [Row(line, [*cells[:at], "0", *cells[at + 1 :]]) for at, (line, cells) in enumerate(table.rows, labels)]
        return numbered(replace(table, rows=rows).matrix(labels))


def _without_header(table: Table) -> Table:
    """Tell the heading from the costs afresh, since a row of costs may begin with a label or a dash."""
    rows = table.heading + table.rows
    start = next((at for at, row in enumerate(rows) if sum(map(is_number, row.cells)) > 1), len(table.heading))
    first, labels = rows[start].cells, [row.cells[0] for row in rows[start + 1 :]]
    has_corner = not is_number(first[0]) and sorted(first[1:]) == sorted(labels)
    start += bool(labels) and (has_corner or (_counts_up(first) and len(first) == len(labels)))
    return replace(table, heading=rows[:start], rows=rows[start:])


def _count_label_columns(table: Table) -> int:
    labels = [row.cells[0] for row in table.rows]
    header = table.heading[-1].cells[-len(labels) :] if table.heading else []
    if sorted(header) == sorted(labels) and header != labels:
        raise InputError(f"line {table.heading[-1].line}: put the columns in the same order as the rows")
    is_named = header == labels or _counts_up(labels) or not any(map(is_number, labels))
    return int(is_named and table.width == len(table) + 1)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def _require_square(rows: list[Row], labels: int) -> None:
    widths = [len(row.cells) - labels for row in rows]
    if widths[-1] == len(rows) - 1 and rows[0].cells[labels : labels + 1] == [""]:
        widths[-1] += 1  # the last cell of an empty diagonal
    usual = Counter(widths).most_common(1)[0][0]
    for number, (row, width) in enumerate(zip(rows, widths), 1):
        if width != usual:
            raise InputError(f"row {number} (line {row.line}) has {width} costs, not {usual}; give one for each node")
    if usual != len(rows):
        raise InputError(f"there are {len(rows)} rows of {usual} costs; a cost matrix has as many rows as columns")
