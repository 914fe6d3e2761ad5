"""Graphs as arrays: neighbour lists and components."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel


class Adjacency(NamedTuple):
    """Compressed rows: the neighbours of `v` are `to[start[v]:start[v + 1]]`, in rising order."""

    start: Array
    to: Array


def adjacency(count: int, tails: Array, heads: Array) -> tuple[Adjacency, Array]:
    """Compress directed edges. Also return the order that they took, for sorting their weights."""
    order = np.argsort(tails.astype(np.int64) * count + heads, kind="stable")
    start = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(tails, minlength=count), out=start[1:])
    return Adjacency(start, heads[order].astype(np.int32)), order


def neighbours_of(count: int, pairs: Array) -> Adjacency:
    """Compress undirected edges, each given once as a row of `pairs`, in linear time."""
    return Adjacency(*_symmetric_rows(count, pairs))


@kernel
def _symmetric_rows(count: int, pairs: Array) -> tuple[Array, Array]:
    """Counting sort of the (edges, 2) pairs by each end. Return `start` (count + 1,) and `to` (2 * edges,)."""
    start = np.zeros(count + 1, np.int64)
    for k in range(len(pairs)):
        start[pairs[k, 0] + 1] += 1
        start[pairs[k, 1] + 1] += 1
    for node in range(count):
        start[node + 1] += start[node]

    unsorted = np.empty(2 * len(pairs), np.int32)
    free = start.copy()
    for k in range(len(pairs)):
        for side in range(2):
            unsorted[free[pairs[k, side]]] = pairs[k, 1 - side]
            free[pairs[k, side]] += 1

    # The rows are symmetric, so transposing them only sorts each.
    to = np.empty_like(unsorted)
    free = start.copy()
    for node in range(count):
        for other in unsorted[start[node] : start[node + 1]]:
            to[free[other]] = node
            free[other] += 1
    return start, to


@kernel
def components(count: int, pairs: Array) -> Array:
    """Label each of `count` nodes with the lowest-numbered one that a path of the (edges, 2) pairs joins it to."""
    parent = np.empty(count, np.uint32)  # unsigned indices spare a test for negative ones
    for node in range(count):
        parent[node] = node
    for k in range(len(pairs)):
        one, other = np.uint32(pairs[k, 0]), np.uint32(pairs[k, 1])
        # Rem's union-find: climb from whichever side has the higher parent, splicing it onto the other.
        while parent[one] != parent[other]:
            if parent[one] < parent[other]:
                one, other = other, one
            above = parent[one]
            parent[one] = parent[other]
            one = above
    for node in range(count):
        parent[node] = parent[parent[node]]
    return parent.view(np.int32)
