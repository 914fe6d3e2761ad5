"""The way in: `solve_backbone`."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from manetlab.planners.backbone.add import add
from manetlab.planners.backbone.annealing import simulated_annealing
from manetlab.planners.backbone.auto import improve
from manetlab.planners.backbone.backbone import Backbone
from manetlab.planners.backbone.bounds import fewest_relays
from manetlab.planners.backbone.check import is_backbone
from manetlab.planners.backbone.exact import solve_exactly
from manetlab.planners.backbone.guha_khuller import grow_tree, join_pieces
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.backbone.tabu import tabu_search
from manetlab.planners.search.control import Listener, Search
from manetlab.planners.search.incumbent import Found, cheapest
from manetlab.scenarios.core.errors import InputError, choose
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.read import NetworkSource, as_network
from manetlab.scenarios.networks.viability import Inviable, components, require_backbone

METHODS: dict[str, Callable[[BackboneProblem, Search], Iterator[Found]]] = {
    "auto": improve,
    "exact": solve_exactly,
    "add": add,
    "guha-khuller-1": grow_tree,
    "guha-khuller-2": join_pieces,
    "annealing": simulated_annealing,
    "tabu": tabu_search,
}


def solve_backbone(
    network: NetworkSource,
    *,
    no_relay: Iterable[str] = (),
    no_link: Iterable[tuple[str, str]] = (),
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> Backbone:
    """Find the fewest relays that are connected and within one hop of every node, in each component.

    The nodes in `no_relay` must be reached but may not relay, and the links in `no_link` count as absent.
    """
    run = choose("method", method, METHODS)
    inviable = Inviable(no_relay=no_relay, no_link=no_link)  # type: ignore[arg-type]  # it takes any iterable
    network, viable = inviable.apply(as_network(network))
    if not len(network):
        raise InputError("the network has no nodes; add at least one")
    require_backbone(network, viable)
    parts = sorted(_split(network.edges, len(network)), key=lambda part: len(part[0]))
    relays, bound, left = np.zeros(len(network), np.bool_), 0, len(network)
    with Search(seed, time_limit, iterations, progress) as search:
        for nodes, edges in parts:  # the largest comes last, and inherits the time that the others leave
            stage = search.stage(len(nodes) / left, iterations)
            found = _solve_component(run, edges, viable[nodes], len(nodes) / len(network), stage)
            relays[nodes], bound, left = found.answer, bound + int(found.bound), left - len(nodes)
    chosen = tuple(network.ids[node] for node in np.flatnonzero(relays))
    if not is_backbone(network, chosen, inviable.no_relay):
        raise RuntimeError(f"{method} returned relays that are not a backbone; please report this bug")
    note = f"The network has {len(parts):,} components, and each has a backbone of its own."
    return Backbone(
        nodes=chosen,
        no_relay=inviable.no_relay,
        no_link=inviable.no_link,
        components=len(parts),
        note=note if len(parts) > 1 else None,
        objective=len(chosen),
        bound=bound,
        optimal=bound == len(chosen),
        **search.stamp(method),
    )


def _split(edges: Array, count: int) -> Iterator[tuple[Array, Array]]:
    """Yield each component's nodes, and its links between their places in that list."""
    label, place = components(count, edges), np.zeros(count, np.int64)

    def groups(labels: Array) -> list[Array]:
        sizes = np.bincount(labels, minlength=label.max() + 1)
        return np.split(np.argsort(labels, kind="stable"), sizes.cumsum()[:-1])

    for nodes, links in zip(groups(label), groups(label[edges[:, 0]])):
        place[nodes] = np.arange(len(nodes))
        yield nodes, place[edges[links]]


def _solve_component(run: Callable, edges: Array, viable: Array, share: float, search: Search) -> Found:
    hubs = viable & (np.bincount(edges.ravel(), minlength=len(viable)) == len(viable) - 1)
    if hubs.any():
        return Found(np.arange(len(viable)) == hubs.argmax(), 1)
    problem = BackboneProblem.from_edges(edges, viable, share)
    return cheapest(run(problem, search), np.sum, fewest_relays(problem), search)
