"""Source time functions: moment rates of unit area that start at time zero."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import require_positive
from seistools.core.types import Complexes, Floats


class TimeFunction(Protocol):
    """A moment rate of unit area."""

    @property
    def duration(self) -> float:
        """Time in s by which the rate has all but ended."""

    def rate(self, time: ArrayLike) -> Floats:
        """The rate in 1/s."""

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        """Fourier transform of the rate, 1 at 0 Hz. Frequencies may be complex."""


@dataclass(frozen=True)
class Brune:
    """Brune's pulse t e^(−t/τ) / τ², τ = 1/(2π fc) (Udías et al. 2014, 4.72)."""

    fc: float  # Hz

    def __post_init__(self) -> None:
        require_positive(fc=self.fc)

    @property
    def duration(self) -> float:
        return 1 / self.fc

    def rate(self, time: ArrayLike) -> Floats:
        scaled = 2 * np.pi * self.fc * np.maximum(np.asarray(time, dtype=float), 0)
        return 2 * np.pi * self.fc * scaled * np.exp(-scaled)

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        return 1 / (1 + 1j * np.asarray(frequency) / self.fc) ** 2


@dataclass(frozen=True)
class Triangle:
    """A triangle of base τ, with spectrum sinc²(ωτ/4) e^(−iωτ/2) (4.69; 4.75 corrected)."""

    duration: float  # s

    def __post_init__(self) -> None:
        require_positive(duration=self.duration)

    def rate(self, time: ArrayLike) -> Floats:
        half = self.duration / 2
        return np.maximum(1 - abs(np.asarray(time, dtype=float) / half - 1), 0) / half

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        cycles = np.asarray(frequency) * self.duration
        return np.sinc(cycles / 2) ** 2 * np.exp(-1j * np.pi * cycles)
