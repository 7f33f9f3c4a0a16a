"""Seismometers as pendulums and as poles and zeros (Udías et al. 2014, 2.13-2.24)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import require_choice, require_positive
from seistools.core.types import Complexes
from seistools.core.units import MOTION_ORDER


def pole_zero_response(
    frequency: ArrayLike, poles: Sequence[complex], zeros: Sequence[complex], gain: float = 1.0
) -> Complexes:
    """gain Π(s − z) / Π(s − p) at s = 2πi f, with f in Hz and the roots in rad/s (2.19)."""
    s = 2j * np.pi * np.asarray(frequency, dtype=float)[..., None]
    return gain * np.prod(s - np.array(zeros), axis=-1) / np.prod(s - np.array(poles), axis=-1)


def pendulum_poles(period: float, damping: float) -> tuple[complex, complex]:
    """The roots of s² + 2βω₀s + ω₀² in rad/s, for a free `period` in s and `damping` β."""
    require_positive(period=period, damping=damping)
    root = np.sqrt(complex(damping**2 - 1))
    return 2 * np.pi / period * (root - damping), 2 * np.pi / period * (-root - damping)


@dataclass(frozen=True)
class Instrument:
    """A pendulum whose output is flat in velocity (`order` 1) or in acceleration (`order` 2)."""

    period: float  # s
    damping: float  # fraction of critical
    sensitivity: float  # counts per m/s or per m/s², where it is flat
    order: int = 1

    @property
    def poles(self) -> tuple[complex, complex]:
        """In rad/s."""
        return pendulum_poles(self.period, self.damping)

    @property
    def zeros(self) -> tuple[complex, ...]:
        """In rad/s, for an input of the quantity that is sensed."""
        return (0j, 0j) if self.order == 1 else ()

    @property
    def normalisation(self) -> float:
        """A0, which makes the flat part of the pole-zero product 1."""
        return 1.0 if self.order == 1 else (2 * np.pi / self.period) ** 2

    def response(self, frequency: ArrayLike, quantity: str = "displacement") -> Complexes:
        """Counts per SI unit of `quantity`: each integration adds a zero at the origin (2.24)."""
        require_choice("quantity", quantity, MOTION_ORDER)
        zeros = [0j] * (len(self.zeros) + self.order - MOTION_ORDER[quantity])
        gain = self.sensitivity * self.normalisation
        return pole_zero_response(frequency, self.poles, zeros, gain)


INSTRUMENTS = {
    "broadband": Instrument(120.0, 0.707, 6e8),
    "very_broadband": Instrument(360.0, 0.707, 1e9),
    "short_period": Instrument(1.0, 0.707, 3e8),
    "accelerometer": Instrument(0.005, 0.707, 4e5, order=2),
}


# The STS-2 of station WM.CART, per m/s (Table 2.2). Its A0 normalises at 0.02 Hz, not at 1 Hz.
CART = {
    "poles": (
        -0.037004 + 0.037016j,
        -0.037004 - 0.037016j,
        -131.04 + 467.29j,
        -131.04 - 467.29j,
        -251.33,
    ),
    "zeros": (0j, 0j),
    "gain": 6.0077e7,
}


def pendulum_constants(pole: complex) -> tuple[float, float]:
    """Free period in s and damping of the pendulum with this pole in rad/s, and its conjugate."""
    return 2 * np.pi / abs(pole), -pole.real / abs(pole)


def roots_in_radians(
    poles: Sequence[complex], zeros: Sequence[complex], gain: float
) -> tuple[Complexes, Complexes, float]:
    """The same response with roots in rad/s instead of Hz: A0 gains (2π)^(Np − Nz)."""
    scale = 2 * np.pi
    return (
        scale * np.array(poles),
        scale * np.array(zeros),
        gain * scale ** (len(poles) - len(zeros)),
    )


def dynamic_range(largest: float, smallest: float) -> float:
    """20 log10 of the ratio of two amplitudes, in dB (2.17)."""
    require_positive(largest=largest, smallest=smallest)
    return float(20 * np.log10(largest / smallest))
