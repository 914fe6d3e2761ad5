"""No answer is returned before its problem's checker has passed it."""

from collections.abc import Iterable

from manetlab.scenarios.core.errors import listing


def require_faultless(method: str, faults: Iterable[str]) -> None:
    """Raise a RuntimeError if the checker yields any fault in the answer of `method`."""
    found = list(faults)
    if found:
        raise RuntimeError(f"a bug in the method {method}, which you could report: {listing(found)}")
