"""Guha and Khuller's two algorithms. A node is black if it relays, grey if it is dominated, and white if not."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import dijkstra

from manetlab.planners.backbone.add import by_degree
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array


def grow_tree(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    """The first: blacken the grey node, alone or with a white neighbour, that turns the most white nodes grey."""
    around = [set(problem.around(node).tolist()) for node in range(len(problem))]
    white, black = set(range(len(problem))), np.zeros(len(problem), np.bool_)

    def best_scan(grey: int) -> tuple[int, list[int]]:
        near = around[grey] & white
        further = {other: len((around[other] & white) - near) for other in sorted(near) if problem.viable[other]}
        partner = max(further, key=further.__getitem__, default=-1)
        return (len(near) + further[partner], [grey, partner]) if further.get(partner) else (len(near), [grey])

    # Yields only fall, so one that is still the highest when counted again is the highest of all.
    queue: list[tuple[int, int]] = []
    scan = [int(by_degree(problem.links, problem.viable)[0])]
    white.remove(scan[0])
    while True:
        black[scan] = True
        greyed = set().union(*(around[node] for node in scan)) & white
        white -= greyed
        if not white:
            break
        for node in greyed:
            if problem.viable[node]:
                heapq.heappush(queue, (-len(problem), node))
        while True:
            promised, grey = heapq.heappop(queue)
            gain, scan = best_scan(grey)
            if gain == -promised:
                break
            if gain:
                heapq.heappush(queue, (-gain, grey))
    yield Found(black)


def join_pieces(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    """The second: dominate the network with the nodes that remove most pieces, then connect the black ones."""
    black = _dominate(problem)
    _connect(problem, black)
    yield Found(black)


def _dominate(problem: BackboneProblem) -> Array:
    """A piece is a white node or a black component. Blackening a node makes one of all the pieces that it touches."""
    around = [problem.around(node).tolist() for node in range(len(problem))]
    white, black = set(range(len(problem))), DisjointSet()

    def touched(node: int) -> int:
        components = {black[other] for other in around[node] if other in black}
        return len(white.intersection([node, *around[node]])) + len(components)

    queue = sorted((-touched(node), node) for node in np.flatnonzero(problem.viable).tolist())
    while white:
        promised, node = heapq.heappop(queue)
        if node in black or (touched(node) < 2 and white.isdisjoint([node, *around[node]])):
            continue
        if touched(node) < -promised:
            heapq.heappush(queue, (-touched(node), node))
            continue
        black.add(node)
        white -= {node, *around[node]}
        for other in around[node]:
            if other in black:
                black.merge(node, other)
            elif problem.viable[other]:
                heapq.heappush(queue, (-touched(other), other))
    return np.isin(np.arange(len(problem)), list(black))


def _connect(problem: BackboneProblem, black: Array) -> None:
    """Join the black components by chains of viable nodes, the shortest chains first."""
    viable = np.flatnonzero(problem.viable)
    graph, piece = problem.graph[viable][:, viable], problem.pieces(black)[viable]
    hops, toward, nearest = dijkstra(
        graph, indices=np.flatnonzero(piece >= 0), unweighted=True, min_only=True, return_predecessors=True
    )
    links = np.column_stack(graph.nonzero())
    links = links[piece[nearest[links[:, 0]]] < piece[nearest[links[:, 1]]]]
    joined = DisjointSet(range(piece.max() + 1))
    for link in links[np.argsort(hops[links].sum(axis=1), kind="stable")]:
        if joined.merge(*piece[nearest[link]].tolist()):
            for node in link:
                while node >= 0:
                    black[viable[node]], node = True, toward[node]
