"""An instrument response, tabulated so that it is quick to evaluate and simple to store."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.types import Complexes, Floats

# Anti-alias filters begin here, whether or not the metadata describe them.
NYQUIST_FRACTION = 0.8
# 60 dB below its pass band, a sensor records mostly its own noise.
_LEAST_GAIN = 1e-3
_LOWEST_FREQUENCY = 1e-5  # Hz


@dataclass(frozen=True, eq=False)
class Response:
    """Sample units per metre of ground displacement, against frequency."""

    log_frequency: Floats
    log_gain: Complexes  # ln amplitude + i phase, unwrapped
    band: tuple[float, float]  # Hz, where the response may be removed
    order: int  # the sensor is flat in this time derivative of displacement
    description: str

    @classmethod
    def tabulate(
        cls, per_metre: Callable[[Floats], Complexes], dt: float, order: int, description: str
    ) -> "Response":
        """Sample the transfer function `per_metre` up to the Nyquist frequency of `dt`."""
        frequency = response_frequencies(dt)
        gain = per_metre(frequency)
        amplitude = np.maximum(abs(gain), 1e-300)
        log_gain = np.log(amplitude) + 1j * np.unwrap(np.angle(gain))
        inside = frequency <= NYQUIST_FRACTION / (2 * dt) * (1 + 1e-9)
        band = _pass_band(frequency[inside], (amplitude / frequency**order)[inside])
        return cls(np.log(frequency), log_gain, band, order, description)

    @classmethod
    def flat(
        cls, gain: float, order: int, dt: float, description: str, lowest: float = 0.0
    ) -> "Response":
        """`gain` sample units per m, m/s or m/s² (`order` 0, 1 or 2) from `lowest` Hz up."""
        frequency = np.array([_LOWEST_FREQUENCY * 1e-4, 1 / dt])
        phase = order * np.pi / 2 + np.angle(gain)
        log_gain = np.log(abs(gain) * (2 * np.pi * frequency) ** order) + 1j * phase
        band = (max(lowest, _LOWEST_FREQUENCY), NYQUIST_FRACTION / (2 * dt))
        return cls(np.log(frequency), log_gain, band, order, description)

    def __call__(self, frequency: ArrayLike) -> Complexes:
        """The response at positive frequencies in Hz."""
        return np.exp(np.interp(np.log(frequency), self.log_frequency, self.log_gain))

    @property
    def sensitivity(self) -> float:
        """The greatest gain in the usable band, in sample units per SI unit of what is sensed."""
        frequency = np.geomspace(*self.band, 40)
        return float(np.max(abs(self(frequency)) / (2 * np.pi * frequency) ** self.order))


def response_frequencies(dt: float) -> Floats:
    """A grid that is logarithmic for the sensor, then linear for the digital filters."""
    nyquist = 0.5 / dt
    low = np.geomspace(min(_LOWEST_FREQUENCY, 1e-3 * nyquist), 0.15 * nyquist, 400, endpoint=False)
    return np.concatenate([low, np.linspace(0.15, 1, 171) * nyquist])


def _pass_band(frequency: Floats, gain: Floats) -> tuple[float, float]:
    peak = int(np.argmax(gain))
    weak = np.flatnonzero(gain < _LEAST_GAIN * gain[peak])
    first = weak[weak < peak].max(initial=-1) + 1
    last = weak[weak > peak].min(initial=gain.size) - 1
    return float(frequency[first]), float(frequency[last])
