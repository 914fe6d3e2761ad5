"""The streets of a made-up town."""

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from manetlab.scenarios.core.kernels import Array

_MISSING = 0.3  # of the streets that the town could do without
_DIAGONALS = 0.08  # of the blocks, which a street cuts across


def town_streets(blocks: int, block: float, rng: Generator) -> tuple[Array, Array]:
    """Return junctions and the streets between them: a bent and shaken grid, with gaps and a few diagonals."""
    xy = _junctions(blocks, block, rng)
    number = np.arange(len(xy)).reshape(blocks + 1, blocks + 1)
    across = _pairs(number[:, :-1], number[:, 1:])
    upward = _pairs(number[:-1], number[1:])
    straight = np.concatenate([across, upward])
    diagonal = _pairs(number[:-1, :-1], number[1:, 1:])

    # A random spanning tree always stays, so that the town is in one piece.
    weights = 1 + rng.random(len(straight))
    ends = straight.T.astype(np.int32)  # SciPy before 1.17.1 takes no other indices here
    tree = minimum_spanning_tree(coo_array((weights, ends), shape=(len(xy), len(xy))))
    kept_straight = straight[rng.random(len(straight)) >= _MISSING]
    kept_diagonal = diagonal[rng.random(len(diagonal)) < _DIAGONALS]

    streets = np.concatenate([np.column_stack(tree.nonzero()), kept_straight, kept_diagonal])
    return xy, np.unique(np.sort(streets), axis=0)


def _junctions(blocks: int, block: float, rng: Generator) -> Array:
    """Return the grid's points row by row. A wave along each axis shifts the other, and each point is shaken."""
    ticks = np.arange(blocks + 1.0)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1)
    frequencies = rng.uniform(0.4, 0.7, 2)
    phases = rng.uniform(0, 2 * np.pi, 2)
    waves = 0.45 * np.sin(grid[..., ::-1] * frequencies + phases)
    jitter = rng.uniform(-0.2, 0.2, grid.shape)
    return (block * (grid + waves + jitter)).reshape(-1, 2).round(1)


def _pairs(one: Array, other: Array) -> Array:
    return np.column_stack([one.ravel(), other.ravel()])
