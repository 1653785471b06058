"""The runs of one model."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Runs:
    """`x` of shape (N, n) in the user's units, and `y` of shape (N,)."""

    x: Floats
    y: Floats

    def __len__(self) -> int:
        return len(self.y)

    def joined(self, other: "Runs") -> "Runs":
        return Runs(np.vstack([self.x, other.x]), np.append(self.y, other.y))
