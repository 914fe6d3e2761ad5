"""Who may send in each slot of a frame, as bit masks."""

from typing import NamedTuple, Self

import numpy as np

from manetlab.scenarios.core.kernels import Array

WORD = 64


class Slots(NamedTuple):
    masks: Array  # (words, agents): bit b of word w stands for slot 64 w + b
    frame: int

    @classmethod
    def of(cls, table: Array) -> Self:
        """Pack a boolean (agents, slots) table."""
        agents, frame = table.shape
        packed = np.zeros((agents, -(-frame // WORD) * 8), np.uint8)
        packed[:, : -(-frame // 8)] = np.packbits(table, axis=1, bitorder="little")
        return cls(np.ascontiguousarray(packed.view("<u8").T), frame)

    def table(self) -> Array:
        packed = np.ascontiguousarray(self.masks.T).view(np.uint8)
        return np.unpackbits(packed, axis=1, count=self.frame, bitorder="little").view(bool)
