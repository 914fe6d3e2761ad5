"""Find the id of a node that Python names by a tuple, as NetworkX's grids do.

An id is always text, `str(node)`, since that is what a file can hold. But equal tuples can differ as text: `(3, 3)`,
`(3.0, 3.0)` and `(np.int64(3), np.int64(3))` are one node to NetworkX, and so they are here.
"""

import re
from collections.abc import Iterable

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_NEGATIVE_ZERO = re.compile(r"-0\.0(?=[,)])")
_POINT_ZERO = re.compile(r"(?<=\d)\.0(?=[,)])")


class TupleIds:
    """Those of a map's ids that were tuples."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = {name for name in ids if name.endswith(")")}
        self._by_plain_spelling = {_plain_spelling(name): name for name in sorted(self._ids)}

    def __bool__(self) -> bool:
        return bool(self._ids)

    def find(self, node: tuple | str) -> str | None:
        """Return the id of the node that equals a tuple, or the text of one, if there is such a node."""
        text = str(node)
        if text in self._ids:
            return text
        return self._by_plain_spelling.get(_plain_spelling(text))


def _plain_spelling(text: str) -> str:
    text = _NUMPY_SCALAR.sub(r"\1", text)
    text = _NEGATIVE_ZERO.sub("0", text)
    return _POINT_ZERO.sub("", text)
