"""Every combination of the varied values, numbered with the last key changing fastest."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from manetlab.scenarios.core.kernels import Array


class Grid:
    """A full factorial design: `values` lists the levels of each key, and a variant is one combination of them."""

    def __init__(self, values: Mapping[str, Sequence[Any]]) -> None:
        self.values = values
        self.shape = tuple(map(len, values.values()))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, variant: int) -> dict[str, Any]:
        levels = np.unravel_index(variant, self.shape)
        return {key: self.values[key][int(level)] for key, level in zip(self.values, levels)}

    def levels(self, variants: Array) -> dict[str, Array]:
        """For each key, the place of each variant's value among that key's values."""
        if not self.values:
            return {}
        return dict(zip(self.values, np.unravel_index(variants, self.shape)))

    def describe(self, variant: int) -> str:
        return ", ".join(f"{key} = {spell(value)}" for key, value in self[variant].items())


def spell(label: object, longest: int = 60) -> str:
    """Write a varied value as a study file does, cut short if need be."""
    text = str(label).lower() if isinstance(label, bool) else str(label)
    if len(text) <= longest:
        return text
    half = longest // 2
    return f"{text[:half]}…{text[-half:]}"
