"""Narrow-band comparison of a record with its synthetic (Gee & Jordan 1992).

Both are correlated with an isolation filter: the part of the synthetic that holds one wave. A
Gaussian filter of each correlogram, read near zero lag, is one complex number. Their ratio is
exp(−iω δτp − ω δτq), with the phase delay δτp and the amplitude-reduction time δτq.
"""

from typing import NamedTuple

import numpy as np

from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.signal import cosine_ramp
from seistools.core.types import Complexes, Floats

_RAYLEIGH_SPEEDS = (4300.0, 3400.0)  # m/s: the group velocities of 3 to 50 mHz
_PADDING = 250.0  # s


class Comparison(NamedTuple):
    """For each trace: the record against its synthetic in one band."""

    delay: Floats  # s
    gain: Floats
    coherence: Floats  # 1 where the two differ only in delay and gain


def rayleigh_window(times: Floats, degrees: Floats, orbit: int = 1) -> Floats:
    """(trace, time): a taper around the Rayleigh wave R1, R2, ..."""
    distance = orbit_degrees(degrees, orbit)[:, None] * METRES_PER_DEGREE
    first, last = distance / _RAYLEIGH_SPEEDS[0], distance / _RAYLEIGH_SPEEDS[1]
    return tapered_window(times, first - _PADDING / 2, last + _PADDING / 2, _PADDING)


def body_window(times: Floats, degrees: Floats) -> Floats:
    """(trace, time): everything that arrives before the surface waves."""
    last = degrees[:, None] * METRES_PER_DEGREE / 5000.0
    return tapered_window(times, 0 * last, 0.85 * last, 0.15 * last)


def tapered_window(times: Floats, first: Floats, last: Floats, taper: Floats | float) -> Floats:
    """1 from `first` to `last`, falling to 0 over `taper` s on either side."""
    return cosine_ramp((times - first) / taper, -1, 0) * cosine_ramp((times - last) / taper, 1, 0)


def orbit_degrees(degrees: Floats, orbit: int) -> Floats:
    """The length of the path of an orbit: odd ones leave along the minor arc."""
    return 360 * (orbit // 2) + (degrees if orbit % 2 else -degrees)


def narrow_band(frequency: Floats, centre: float, width: float) -> Floats:
    """A Gaussian of standard deviation `width` Hz."""
    return np.exp(-0.5 * ((frequency - centre) / width) ** 2)


def compare(
    observed: Complexes,
    synthetic: Complexes,
    isolation: Complexes,
    frequency: Floats,
    gaussian: Floats,
    guess: Floats | float,
) -> Comparison:
    """Delay and gain from (trace, frequency) spectra, within half a period of the delay `guess`."""
    inside = gaussian > 1e-4
    omega, probe = 2 * np.pi * frequency[inside], (isolation.conj() * gaussian)[:, inside]
    cross, own = observed[:, inside] * probe, synthetic[:, inside] * probe
    centre = abs(own) @ omega / abs(own).sum(axis=1)
    delay = guess + np.zeros(len(cross))
    for _ in range(3):
        ratio = np.sum(cross * np.exp(1j * np.outer(delay, omega)), axis=1) / own.sum(axis=1)
        delay = delay - np.angle(ratio) / centre
    recorded, predicted = (abs(u[:, inside]) ** 2 @ gaussian[inside] for u in (observed, synthetic))
    return Comparison(delay, abs(ratio), abs(ratio) * np.sqrt(predicted / (recorded + 1e-300)))
