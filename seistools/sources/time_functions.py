"""Source time functions: moment rates of unit area that start at time zero."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice, require_finite, require_positive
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


@dataclass(frozen=True)
class Boxcar:
    """A constant rate for τ seconds, with spectrum sinc(ωτ/2) e^(−iωτ/2) (4.68)."""

    duration: float  # s

    def __post_init__(self) -> None:
        require_positive(duration=self.duration)

    def rate(self, time: ArrayLike) -> Floats:
        t = np.asarray(time, dtype=float)
        return (np.sign(t) - np.sign(t - self.duration)) / (2 * self.duration)

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        cycles = np.asarray(frequency) * self.duration
        return np.sinc(cycles) * np.exp(-1j * np.pi * cycles)


@dataclass(frozen=True)
class Trapezoid:
    """A trapezoid of base `duration` with ramps `rise_time` long: two boxcars convolved."""

    duration: float  # s
    rise_time: float  # s

    def __post_init__(self) -> None:
        require_positive(duration=self.duration, rise_time=self.rise_time)
        if self.rise_time > self.duration / 2 * (1 + 1e-9):
            raise InputError("A trapezoid's rise_time is at most half its duration.")

    def rate(self, time: ArrayLike) -> Floats:
        t = np.asarray(time, dtype=float)
        ramps = np.minimum(t, self.duration - t) / self.rise_time
        return np.clip(ramps, 0, 1) / (self.duration - self.rise_time)

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        long, short = Boxcar(self.duration - self.rise_time), Boxcar(self.rise_time)
        return long.spectrum(frequency) * short.spectrum(frequency)


@dataclass(frozen=True, eq=False)
class Sampled:
    """Samples of a moment rate of any size, joined by straight lines and scaled to unit area.

    The rate is zero outside `times`, which need not be evenly spaced. `m0` is the area as given.
    """

    times: Floats  # s
    values: Floats

    def __post_init__(self) -> None:
        times, values = (require_finite(name, getattr(self, name)) for name in ("times", "values"))
        if times.ndim != 1 or times.shape != values.shape or times.size < 2:
            raise InputError("A sampled moment rate needs two or more times, and a value for each.")
        if (np.diff(times) <= 0).any():
            raise InputError("The times of a sampled moment rate must increase.")
        object.__setattr__(self, "times", times.copy())
        object.__setattr__(self, "values", values.copy())
        if self.m0 <= 0:
            raise InputError("A sampled moment rate must have a positive area.")

    @property
    def m0(self) -> float:
        return float(np.trapezoid(self.values, self.times))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def rate(self, time: ArrayLike) -> Floats:
        t = np.asarray(time, dtype=float)
        return np.interp(t, self.times, self.values, left=0, right=0) / self.m0

    def spectrum(self, frequency: ArrayLike) -> Complexes:
        widths, middles = np.diff(self.times), (self.times[1:] + self.times[:-1]) / 2
        areas = widths * (self.values[1:] + self.values[:-1]) / 2
        tilts = widths * np.diff(self.values) / 2
        flat = np.ravel(frequency)
        parts = []
        for block in np.array_split(flat, 1 + flat.size * widths.size // 500_000):
            x = np.pi * block[:, None] * widths
            even, is_small = np.sinc(x / np.pi), abs(x) < 1e-3
            odd = np.where(is_small, x / 3, (even - np.cos(x)) / np.where(is_small, 1, x))
            delays = np.exp(-2j * np.pi * block[:, None] * middles)
            parts.append((delays * (areas * even - 1j * tilts * odd)).sum(axis=1))
        return np.concatenate(parts).reshape(np.shape(frequency)) / self.m0


SHAPES = ("triangle", "boxcar", "trapezoid", "brune")


def time_function(shape: str, duration: float, rise_fraction: float = 0.25) -> TimeFunction:
    """One of `SHAPES`, lasting `duration` s. Brune's pulse has fc = 1 / duration."""
    require_choice("shape", shape, SHAPES)
    require_positive(duration=duration)
    if shape == "trapezoid":
        return Trapezoid(duration, rise_fraction * duration)
    if shape == "brune":
        return Brune(1 / duration)
    return Triangle(duration) if shape == "triangle" else Boxcar(duration)
