"""Normal equations for every depth, trace, window and time shift.

With them, any choice of stations, weights and shifts costs a few 6 by 6 solves.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.signal import butterworth, cosine_ramp
from seistools.core.types import Bools, Floats
from seistools.moments.regional.records import SLOWEST_WAVE, Kernels
from seistools.sources.time_functions import Triangle

WINDOWS = {False: ("whole",), True: ("body", "Rayleigh", "Love")}
_LAGS_PER_SAMPLE = 8


@dataclass(frozen=True, eq=False)
class System:
    """The misfit of tensor m, in one window at one lag, is energy − 2 m·cross + m·gram·m.

    Axes are named d(epth), s(tation), c (direction), w(indow), l(ag), t(ime); 6 is the tensor.
    The records are what is shifted, so that `gram` does not depend on the lag.
    """

    kernels: Kernels
    synthetics: Floats  # (d, s, c, 6, t)
    shifted: Floats  # (s, c, l, t): records, moved earlier by each lag
    tapers: Floats  # (s, c, w, t): weights of the squared residual
    lags: Floats  # (s, l): s by which the record is later than the synthetic
    allowed: Bools  # (s, l)
    gram: Floats  # (d, s, c, w, 6, 6)
    cross: Floats  # (d, s, c, w, l, 6)
    energy: Floats  # (s, c, w, l)


@slow_step
def build_system(
    kernels: Kernels,
    band: tuple[float, float],
    duration: float,
    max_shift: float | None,
    shifts: Mapping[str, float],
    split_windows: bool,
    body_weight: float,
) -> System:
    """Filter records and synthetics alike to displacement in `band`, and multiply them out."""
    records = kernels.records
    frequency, npts = records.frequency, records.times.size
    s = 2j * np.pi * frequency
    transfer = np.append(0, butterworth(frequency[1:], band, causal=False) / s[1:])
    rate = Triangle(duration).spectrum(frequency) if duration else 1.0
    synthetics = fft.irfft(kernels.spectra * (transfer * rate))[..., :npts]

    limits = shift_limits(records.distance, band, max_shift)
    step = records.dt / _LAGS_PER_SAMPLE
    offsets = step * np.arange(-int(limits.max() / step), int(limits.max() / step) + 1)
    limits[[name in shifts for name in records.names]] = 0
    lags = offsets + np.array([[shifts.get(name, 0.0)] for name in records.names])
    advance = np.exp(s * lags[:, None, :, None])
    shifted = fft.irfft((records.spectra * transfer)[:, :, None] * advance)[..., :npts]

    tapers = _tapers(kernels, band, duration, split_windows, body_weight)
    weighted = synthetics[:, :, :, None] * tapers[:, :, :, None]
    gram = weighted @ synthetics[:, :, :, None].swapaxes(-1, -2)
    cross = shifted[:, :, None] @ weighted.swapaxes(-1, -2)
    energy = tapers @ (shifted**2).swapaxes(-1, -2)
    allowed = abs(offsets) <= limits[:, None] + 1e-9
    return System(kernels, synthetics, shifted, tapers, lags, allowed, gram, cross, energy)


def shift_limits(distance: Floats, band: tuple[float, float], max_shift: float | None) -> Floats:
    """A quarter of the shortest period plus 2% of the travel time, but short of a half cycle."""
    if max_shift is not None:
        return np.full(distance.size, float(max_shift))
    return np.minimum(0.25 / band[1] + 0.02 * distance / 3000, 0.4 / band[1])


def _tapers(
    kernels: Kernels, band: tuple[float, float], duration: float, split: bool, body_weight: float
) -> Floats:
    """From one mean period before P until two after the slowest surface wave."""
    records, period = kernels.records, 1 / np.sqrt(band[0] * band[1])
    times, (p_time, s_time) = records.times, kernels.onsets[..., None]
    last = np.maximum(records.distance[:, None] / SLOWEST_WAVE, s_time) + duration
    whole = cosine_ramp((times - p_time) / period, -1.0, -0.5)
    whole = whole * cosine_ramp((times - last) / period, 2.0, 1.5) * (records.recorded > 0)
    present = records.present[:, :, None, None]
    if not split:
        return whole[:, None, None] * present
    body = whole * cosine_ramp((times - s_time) / period, 0.0, -0.3)
    tapers = np.zeros((len(records.names), 3, 3, times.size))
    tapers[:, :2, 0], tapers[:, :2, 1] = body_weight * body[:, None], (whole - body)[:, None]
    tapers[:, 2, 2] = whole
    return tapers * present
