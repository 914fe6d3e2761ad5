"""The streets of a made-up town."""

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from manetlab.scenarios.core.kernels import Array

_MISSING = 0.3  # of the streets that the town could do without
_DIAGONALS = 0.08


def town_streets(blocks: int, block: float, rng: Generator) -> tuple[Array, Array]:
    """Return junctions and the streets between them: a bent and shaken grid, with gaps and a few diagonals."""
    grid = np.stack(np.meshgrid(*[np.arange(blocks + 1.0)] * 2), -1)
    bend = 0.45 * np.sin(grid[..., ::-1] * rng.uniform(0.4, 0.7, 2) + rng.uniform(0, 2 * np.pi, 2))
    xy = (block * (grid + bend + rng.uniform(-0.2, 0.2, grid.shape))).reshape(-1, 2).round(1)
    number = np.arange(len(xy)).reshape(grid.shape[:2])

    def joining(one: Array, other: Array) -> Array:
        return np.column_stack([one.ravel(), other.ravel()])

    straight = np.concatenate([joining(number[:, :-1], number[:, 1:]), joining(number[:-1], number[1:])])
    diagonal = joining(number[:-1, :-1], number[1:, 1:])
    # A random spanning tree always stays, so that the town is in one piece.
    tree = minimum_spanning_tree(coo_array((1 + rng.random(len(straight)), straight.T), shape=(len(xy), len(xy))))
    kept = straight[rng.random(len(straight)) >= _MISSING], diagonal[rng.random(len(diagonal)) < _DIAGONALS]
    return xy, np.unique(np.sort(np.concatenate([np.column_stack(tree.nonzero()), *kept])), axis=0)
