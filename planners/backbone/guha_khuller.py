"""Guha and Khuller's two algorithms. A node is black if it relays, grey if it is dominated, and white if not."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import dijkstra

from manetlab.planners.backbone.add import by_degree
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array


class _Scan(NamedTuple):
    """A step of the first algorithm."""

    nodes: list[int]  # to blacken: a grey one, and perhaps a white neighbour of it
    gain: int  # its yield: the white nodes that stop being white


def grow_tree(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    """The first: blacken the grey node, alone or with a white neighbour, that turns the most white nodes grey."""
    neighbours = [set(problem.neighbours(node).tolist()) for node in range(len(problem))]
    white = set(range(len(problem)))
    black = np.zeros(len(problem), np.bool_)
    queue: list[tuple[int, int]] = []  # a heap of grey nodes, each behind the negative of a bound on its yield

    def best_scan_from(grey: int) -> _Scan:
        near = neighbours[grey] & white
        best = _Scan([grey], len(near))
        for partner in sorted(near):
            if problem.viable[partner]:
                gain = len(near | (neighbours[partner] & white))
                if gain > best.gain:
                    best = _Scan([grey, partner], gain)
        return best

    def pop_best_scan() -> _Scan:
        """Lazy greedy: yields only fall, so one that is still the highest when counted again is the highest of all."""
        while True:
            key, grey = heapq.heappop(queue)
            scan = best_scan_from(grey)
            if scan.gain == -key:
                return scan
            if scan.gain:
                heapq.heappush(queue, (-scan.gain, grey))

    root = int(by_degree(problem.links, problem.viable)[0])
    white.remove(root)
    scanned = [root]
    while True:
        black[scanned] = True
        greyed = set().union(*(neighbours[node] for node in scanned)) & white
        white -= greyed
        if not white:
            break
        for node in greyed:
            if problem.viable[node]:
                heapq.heappush(queue, (-len(problem), node))
        scanned = pop_best_scan().nodes
    yield Found(black)


def join_pieces(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    """The second: dominate the network with the nodes that remove most pieces, then connect the black ones."""
    black = _dominate(problem)
    _connect(problem, black)
    yield Found(black)


def _dominate(problem: BackboneProblem) -> Array:
    """A piece is a white node or a black component. Blackening a node makes one of all the pieces that it touches."""
    neighbours = [problem.neighbours(node).tolist() for node in range(len(problem))]
    white = set(range(len(problem)))
    black = DisjointSet()

    def white_around(node: int) -> set[int]:
        return white.intersection([node, *neighbours[node]])

    def pieces_touched(node: int) -> int:
        black_components = {black[neighbour] for neighbour in neighbours[node] if neighbour in black}
        return len(white_around(node)) + len(black_components)

    # A heap of nodes, each behind the negative of its count when it was queued. A sorted list is a heap.
    queue = sorted((-pieces_touched(node), node) for node in np.flatnonzero(problem.viable).tolist())
    while white:
        key, node = heapq.heappop(queue)
        if node in black:
            continue
        touched = pieces_touched(node)
        if touched < 2 and not white_around(node):  # it would neither merge nor dominate anything
            continue
        if touched < -key:
            heapq.heappush(queue, (-touched, node))
            continue

        black.add(node)
        white -= white_around(node)
        for neighbour in neighbours[node]:
            if neighbour in black:
                black.merge(node, neighbour)
            elif problem.viable[neighbour]:
                heapq.heappush(queue, (-pieces_touched(neighbour), neighbour))
    return np.isin(np.arange(len(problem)), list(black))


def _connect(problem: BackboneProblem, black: Array) -> None:
    """Join the black components by chains of viable nodes, the shortest chains first, as Kruskal's algorithm would."""
    component, component_count = problem.components(black)

    # From here on only the viable nodes count, numbered by their place in `viable`.
    viable = np.flatnonzero(problem.viable)
    graph = problem.graph[viable][:, viable]
    hops, predecessor, nearest_black = dijkstra(
        graph, indices=np.flatnonzero(black[viable]), unweighted=True, min_only=True, return_predecessors=True
    )
    nearest_component = component[viable[nearest_black]]

    # A link whose ends are nearest to different components is the middle of a chain between those.
    links = np.column_stack(graph.nonzero())
    tails, heads = links.T
    middles = links[nearest_component[tails] < nearest_component[heads]]
    joined = DisjointSet(range(component_count))
    for ends in middles[np.argsort(hops[middles].sum(axis=1), kind="stable")]:
        if joined.merge(*nearest_component[ends].tolist()):
            for node in ends:
                while node >= 0:
                    black[viable[node]] = True
                    node = predecessor[node]
