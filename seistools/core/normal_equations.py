"""Normal equations of a convolution, and their smooth, non-negative solution."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seistools.core.nnls import difference_penalty, solve_nonnegative
from seistools.core.types import Floats

_penalty = lru_cache(maxsize=256)(difference_penalty)


class System(NamedTuple):
    """Normal equations of a convolution: GᵀG, Gᵀd and dᵀd."""

    normal: Floats
    target: Floats
    power: float

    def part(self, first: int, count: int) -> "System":
        """The system for `count` lags from the `first` on."""
        lags = slice(first, first + count)
        return System(self.normal[lags, lags], self.target[lags], self.power)

    def misfit(self, x: Floats) -> float:
        """|G x − d|² / |d|²."""
        return max(float(1 + x @ (self.normal @ x - 2 * self.target) / self.power), 0.0)


def smoothed(system: System, smoothing: float, start: Floats | None = None) -> Floats:
    """Minimise |G x − d|² + λ² |D x|² for x ≥ 0; λ is `smoothing` × G's RMS column norm."""
    size = system.target.size
    weight = smoothing**2 * np.trace(system.normal) / size
    return solve_nonnegative(system.normal + weight * _penalty(size), system.target, start)
