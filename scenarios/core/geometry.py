"""Distances in the plane: who is within range, and what a jammer delivers."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.kernels import Array

SLACK = 1e-9  # a distance may exceed a range by this much and still count as within it
NEAREST = 1e-18  # the least squared distance from a jammer, which keeps its energy finite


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


def pairs_within(points: Array, reach: float) -> Array:
    """Return the pairs (i, j), i < j, of points at most `reach` apart, as sorted rows."""
    tree = KDTree(points)
    if len(points) ** 2 > limits.MOVES:
        count = (tree.count_neighbors(tree, reach + SLACK) - len(points)) / 2
        limits.require_at_most(count, limits.MOVES, f"pairs within {reach:g}", "use a shorter range or fewer points")
    pairs = tree.query_pairs(reach + SLACK, output_type="ndarray")
    return pairs[np.argsort(pairs[:, 0] * len(points) + pairs[:, 1])]


def jamming_energy(places: Array, positions: Array, powers: Array) -> Array:
    """Return the sum of power / distance² over the jammers, at each place of an (..., 2) array."""
    total = np.zeros(places.shape[:-1])
    for position, power in zip(positions, powers):
        total += power / np.maximum(((places - position) ** 2).sum(-1), NEAREST)
    return total
