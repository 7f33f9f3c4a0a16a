"""What a unilateral rupture does to the spectra of Rayleigh waves (Udías et al. 2014, 7 and 8)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats


def directivity_function(
    frequency: ArrayLike,
    length: float,
    speed: float,
    phase_velocity: ArrayLike,
    angle: float,
    separation: float = 180.0,
) -> Floats:
    """Ratio of Rayleigh spectra that leave `angle` and `angle + separation` degrees from a rupture.

    D = sinc X(θ) / sinc X(θ + α), X = π f L (1/v − cos θ / c) (Ben-Menahem 1961; 7.41). Unless the
    waves leave in opposite directions, it includes a vertical strike slip's sin 2θ (7.42).
    """
    angles = np.radians([angle, angle + separation])
    first, second = (
        np.sinc(np.asarray(frequency) * length * (1 / speed - cos / np.asarray(phase_velocity)))
        for cos in np.cos(angles)
    )
    pattern = 1.0 if separation % 180 == 0 else np.divide(*np.sin(2 * angles))
    with np.errstate(divide="ignore"):
        return abs(pattern * first / second)


def length_from_pole(frequency: float, speed: float, phase_velocity: float, angle: float) -> float:
    """L = c / [f (c/v + cos θ)] in m, from the directivity function's first peak in Hz (8.9)."""
    require_positive(frequency=frequency, speed=speed, phase_velocity=phase_velocity)
    return float(1 / (frequency * (1 / speed + np.cos(np.radians(angle)) / phase_velocity)))


@method()
def rayleigh_directivity(
    length: float = 300e3,
    rupture_speed: float = 3000.0,
    phase_velocity: float = 4000.0,
    angle: float = 30.0,
) -> xr.Dataset:
    """Spectra of the waves that leave in two opposite directions, and their `ratio(frequency)`.

    `first_peak` is the first hole of the wave that leaves `angle` + 180 degrees from the rupture,
    and `first_hole` that of the other, in Hz.
    """
    result = ResultBuilder()
    require_positive(length=length, rupture_speed=rupture_speed, phase_velocity=phase_velocity)
    frequency = np.linspace(0.001, 0.05, 981)
    result.coordinate("frequency", frequency, "Hz")
    for wave, feature, sign in (("minor_arc", "first_hole", 1), ("major_arc", "first_peak", -1)):
        span = length * (1 / rupture_speed - sign * np.cos(np.radians(angle)) / phase_velocity)
        result.add(wave, abs(np.sinc(frequency * span)), "1", "frequency")
        result.add(feature, 1 / abs(span) if span else np.nan, "Hz")
    ratio = directivity_function(frequency, length, rupture_speed, phase_velocity, angle)
    result.add("ratio", ratio, "1", "frequency")
    return result.build()
