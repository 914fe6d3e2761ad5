"""Turn nodes and links that a file names into a `Network`."""

from collections import Counter
from collections.abc import Iterable, Sequence

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.networks.network import Network

Link = tuple[str, str]


def is_whole(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def numbered_ids(count: int) -> tuple[str, ...]:
    """The ids "1" to "n", for nodes that have none of their own."""
    return tuple(str(number) for number in range(1, count + 1))


def link_up(links: Sequence[Link], nodes: Iterable[str] = ()) -> Network:
    """Join the links' ends and any lone `nodes`. Ids are sorted, so the order of a file's rows changes nothing."""
    names = {end for link in links for end in link}.union(nodes)
    numbers = sorted(filter(is_whole, names), key=lambda name: (int(name), name))
    words = sorted(names.difference(numbers))
    return link_declared(numbers + words, links)


def link_declared(ids: Sequence[str], links: Iterable[Link]) -> Network:
    """Join nodes that were all declared, keeping their order."""
    require_distinct(ids)
    number = {name: at for at, name in enumerate(ids)}
    try:
        return Network.from_edges(ids, [(number[one], number[other]) for one, other in links])
    except KeyError as error:
        raise InputError(f"a link ends at {error.args[0]!r}, which is not among the nodes; add that node") from None


def require_distinct(ids: Sequence[str]) -> None:
    require_few_nodes(len(ids))
    if not ids:
        raise InputError("the network has no nodes")
    if len(set(ids)) < len(ids):
        [(repeated, _)] = Counter(ids).most_common(1)
        raise InputError(f"two nodes have the id {repeated!r}; give each its own")


def require_few_nodes(count: int) -> None:
    limits.require_at_most(count, limits.WAYPOINTS, "nodes", "keep only the part that you need")


def counted_nodes(count: int, named: set[str]) -> set[str]:
    """Return the ids that a declared count of nodes stands for: the `named` ones, and those without a link."""
    require_few_nodes(count)
    if len(named) == count:
        return named
    numbers = {int(name) for name in named if is_whole(name)}
    first = 0 if 0 in numbers else 1
    if len(numbers) < len(named) or max(numbers, default=first) >= first + count:
        raise InputError(f"{count} nodes are declared, which the {len(named)} ids below do not fit; correct the count")
    return named | {str(number) for number in range(first, first + count) if number not in numbers}
