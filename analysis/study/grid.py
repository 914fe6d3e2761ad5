"""Every combination of the varied values, numbered with the last key changing fastest."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


class Grid:
    def __init__(self, values: Mapping[str, Sequence[Any]]) -> None:
        self.values = values
        self.shape = tuple(map(len, values.values()))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, variant: int) -> dict[str, Any]:
        places = np.unravel_index(variant, self.shape)
        return {key: values[int(place)] for (key, values), place in zip(self.values.items(), places)}

    def describe(self, variant: int) -> str:
        return ", ".join(f"{key} = {spell(value)}" for key, value in self[variant].items())


def spell(label: object, longest: int = 60) -> str:
    """Write a varied value as a study file does, cut short if need be."""
    text = str(label).lower() if isinstance(label, bool) else str(label)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2) :]}"
