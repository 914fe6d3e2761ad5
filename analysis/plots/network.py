"""Draw a network: the layout and the look that the pictures of all `solve` commands share."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from manetlab.analysis.figures import BLUE, GREY, axes_or_new, literal
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.network import Network

_MOST_LABELS = 70
_MOST_FOR_STRESS = 300  # Kamada and Kawai's layout reads best, but its time grows quickly
_PIVOTS = 40


@lru_cache(maxsize=4)
def layout(network: Network) -> Array:
    """Return x and y for each node: its own position if it has one, else the same computed place every time."""
    if network.positions is not None:
        return network.positions[:, :2]
    graph = nx.empty_graph(len(network))
    graph.add_edges_from(network.edges.tolist())
    places = np.zeros((len(network), 2))
    shelf_width, corner, shelf_height = 2.4 * len(network) ** 0.5, np.zeros(2), 0.0
    for part in sorted(nx.connected_components(graph), key=len, reverse=True):
        radius = len(part) ** 0.5
        if corner[0] + 2 * radius > shelf_width:
            corner, shelf_height = np.array([0, corner[1] + shelf_height]), 0.0
        nodes = sorted(part)
        places[nodes] = corner + radius + 0.9 * radius * _lay_out_component(graph, nodes)
        corner[0] += 2 * radius
        shelf_height = max(shelf_height, 2 * radius)
    return places


def _lay_out_component(graph: nx.Graph, nodes: list[int]) -> Array:
    """Place connected nodes within the square from -1 to 1."""
    if len(nodes) <= 2:
        return np.array([[-0.5, 0], [0.5, 0]])[: len(nodes)]
    if len(nodes) <= _MOST_FOR_STRESS:
        found = nx.kamada_kawai_layout(graph.subgraph(nodes))
        return np.array([found[node] for node in nodes])
    # Pivot MDS (Brandes and Pich): the main axes of the hop counts from a few nodes.
    pivots = nodes[:: len(nodes) // _PIVOTS]
    hops = [nx.single_source_shortest_path_length(graph, pivot) for pivot in pivots]
    squares = np.array([[counts[node] for counts in hops] for node in nodes], float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    jitter = np.random.default_rng(0).normal(0, 0.012, axes.shape)  # parts nodes with equal hop counts
    return axes / np.abs(axes).max() + jitter


def node_size(network: Network) -> float:
    """Return the marker area, in square points, at which a network's nodes stay apart."""
    return 190 if _fits_labels(network) else float(np.clip(9000 / len(network), 2, 70))


def _fits_labels(network: Network) -> bool:
    return len(network) <= _MOST_LABELS and all(len(name) <= 3 for name in network.ids)


def draw_links(
    network: Network, ax: Axes, edges: Array, *, colour: str = GREY, width: float = 0.8, label: str | None = None
) -> None:
    """Draw links, given as rows of node numbers, beneath the nodes."""
    segments = list(layout(network)[edges.reshape(-1, 2)])
    ax.add_collection(LineCollection(segments, colors=colour, linewidths=width, label=label, zorder=1))


def draw_network(
    network: Network,
    ax: Axes | None = None,
    *,
    colours: str | Sequence[str] = BLUE,
    edges: Array | None = None,
    marked: Iterable[str] = (),
    title: str | None = None,
) -> Axes:
    """Draw the nodes in `colours` (one, or one each), ringing the `marked` ids; `edges` replaces the links."""
    ax = axes_or_new(ax, (7, 7))
    places, ringed = layout(network), set(marked)
    draw_links(network, ax, network.edges if edges is None else edges, width=0.8 if len(network) < 500 else 0.3)
    rims = ["black" if name in ringed else "none" for name in network.ids]
    nodes = ax.scatter(
        places[:, 0], places[:, 1], node_size(network), colours, edgecolors=rims, linewidths=1.2, zorder=2
    )
    if len(network) <= _MOST_LABELS:
        _label(network, ax, np.broadcast_to(nodes.get_facecolor(), (len(network), 4)))
    ax.set_aspect("equal", adjustable="datalim")
    if network.positions is None:
        ax.set_axis_off()
    if title:
        ax.set_title(literal(title))
    return ax


def _label(network: Network, ax: Axes, fills: Array) -> None:
    inside = _fits_labels(network)
    for name, place, fill in zip(network.ids, layout(network), fills):
        ink = "white" if inside and fill[:3] @ [0.3, 0.59, 0.11] < 0.55 else "black"
        text = literal("".join(filter(str.isprintable, name[:24])))
        offset = (0, 0 if inside else 9)
        ax.annotate(text, place, offset, textcoords="offset points", ha="center", va="center", color=ink, size=7)
