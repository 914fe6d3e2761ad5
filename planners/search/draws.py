"""Random choices inside kernels, where `Generator.integers` and `shuffle` are slow to compile and to call."""

from numpy.random import Generator

from manetlab.scenarios.core.kernels import Array, kernel


@kernel
def below(rng: Generator, count: int) -> int:
    """Draw one of 0 to `count` - 1."""
    return int(rng.random() * count)


@kernel
def shuffle(rng: Generator, values: Array) -> None:
    """Put the (count,) values in a random order, in place: the Fisher-Yates shuffle."""
    for i in range(len(values) - 1, 0, -1):
        j = below(rng, i + 1)
        values[i], values[j] = values[j], values[i]
