"""Cut the records into windows, each with its own band and shifts (Zhu & Helmberger 1996)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.signal import butterworth, cosine_ramp
from seistools.core.types import Bools, Complexes, Floats
from seistools.moments.regional.kernels import Earths
from seistools.moments.regional.noise import Band, Levels
from seistools.moments.regional.records import SLOWEST_WAVE, Records
from seistools.waves.layered.rays import layered_arrival

# The directions, of Z, R and T, that share each window's shift.
WINDOWS = {
    False: {"whole": slice(0, 3)},
    True: {"body": slice(0, 2), "Rayleigh": slice(0, 2), "Love": slice(2, 3)},
}
_SPEED = 3000.0  # m/s, of surface waves
_WAVELENGTHS = 10.0  # beyond this many along a path, no flat crust keeps a surface wave in phase
_LAGS_PER_PERIOD = 20
_DELAYS = 0.03 / 6000, 0.06 / _SPEED  # s/m by which a wrong crust may move body and surface waves


class Cuts(NamedTuple):
    """The settings that shape the windows."""

    band: Band
    body_band: Band | None  # None for one window, the whole record
    duration: float
    max_shift: float | None
    shifts: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Windows:
    """Axes are named s(tation), c (direction), w(indow), l(ag), t(ime) and f(requency)."""

    records: Records
    directions: Mapping[str, slice]
    duration: float
    bands: Floats  # (s, w, 2): Hz
    transfer: Complexes  # (s, w, f): from velocity to displacement in the band
    tapers: Floats  # (s, w, t): weights of the squared residual
    lags: Floats  # (s, w, l): s by which the record is later than the synthetic
    shifted: list[list[Floats]]  # [s][w] (c, l, t in `span`): records, moved earlier by each lag
    energy: Floats  # (s, c, w, l)
    noise: Floats  # (s, c, w): the part of that energy which is expected of noise

    def span(self, station: int, window: int) -> slice:
        """The samples in which a window is open."""
        return _span(self.tapers[station, window])

    @property
    def is_body(self) -> Bools:
        """For each window, whether it is that of the body waves."""
        return np.array([name == "body" for name in self.directions])


@slow_step
def prepare_windows(records: Records, levels: Levels, earths: Earths, cuts: Cuts) -> Windows:
    """`cut_windows`, kept between calls."""
    return cut_windows(records, levels, earths, cuts)


def cut_windows(records: Records, levels: Levels, earths: Earths, cuts: Cuts) -> Windows:
    """Filter, shift and taper the records."""
    directions, frequency = WINDOWS[cuts.body_band is not None], records.frequency
    bands = _bands(records, cuts)
    tapers = _tapers(records, _onsets(records, earths), bands, cuts)
    lags = _lags(records, bands, cuts)
    s = (2j * np.pi * frequency).astype(np.complex128)
    transfer = np.zeros((*bands.shape[:2], s.size), dtype=complex)
    energy = np.zeros((len(bands), 3, *lags.shape[1:]))
    noise, shifted = np.zeros(energy.shape[:3]), []
    for i, name in enumerate(records.names):
        density, own = levels.density(name, frequency), []
        for w, rows in enumerate(directions.values()):
            passed = butterworth(frequency[1:], tuple(bands[i, w]), causal=False)
            transfer[i, w, 1:], span = passed / s[1:], _span(tapers[i, w])
            advance = _advances(s, lags[i, w]) * transfer[i, w]
            own.append(fft.irfft(records.spectra[i, rows, None] * advance)[..., span].copy())
            energy[i, rows, w] = own[-1] ** 2 @ tapers[i, w, span]
            power = density[rows, 1:] @ abs(passed) ** 2 * frequency[1]
            noise[i, rows, w] = power * tapers[i, w].sum()
        shifted.append(own)
    noise = np.minimum(noise, energy.max(axis=-1))
    parts = bands, transfer, tapers, lags, shifted, energy, noise
    return Windows(records, directions, cuts.duration, *parts)


def _advances(s: Complexes, lags: Floats) -> Complexes:
    """(lag, frequency): exp(s × lag), as running products, since the lags are evenly spaced."""
    factors = np.empty((lags.size, s.size), dtype=complex)
    factors[0], factors[1:] = np.exp(s * lags[0]), np.exp(s * np.ptp(lags) / max(lags.size - 1, 1))
    return factors.cumprod(axis=0)


def _span(taper: Floats) -> slice:
    inside = np.flatnonzero(taper)
    return slice(inside[0], inside[-1] + 1) if inside.size else slice(0, 0)


@slow_step
def _onsets(records: Records, earths: Earths) -> Floats:
    """(2, station): first P and first S."""
    onsets, depth = np.zeros((2, len(earths))), max(records.data.event.depth, 2e3)
    for model in dict.fromkeys(earths):
        own = np.array([each is model or each == model for each in earths])
        for row, wave in zip(onsets, "PS", strict=True):
            row[own] = layered_arrival(model, depth, records.distance[own], wave).time
    return onsets


def _bands(records: Records, cuts: Cuts) -> Floats:
    """Far stations lose their shortest periods, down to the lowest octave of the band."""
    if cuts.body_band is None:
        return np.tile(cuts.band, (len(records.names), 1, 1))
    bands = np.tile([cuts.body_band, cuts.band, cuts.band], (len(records.names), 1, 1))
    # Body waves are twice as long as surface waves of the same period.
    reach = _WAVELENGTHS * _SPEED * np.array([2, 1, 1]) / np.maximum(records.distance[:, None], 1)
    reach = np.minimum(reach, records.usable[:, 1:])
    bands[..., 1] = np.minimum(np.maximum(reach, 2 * bands[..., 0]), bands[..., 1])
    return bands


def _lags(records: Records, bands: Floats, cuts: Cuts) -> Floats:
    """Up to what the hypocentre and the crust may be off by, but short of half a cycle."""
    is_body = np.arange(bands.shape[1]) == (-1 if cuts.body_band is None else 0)
    travel = records.distance[:, None] * np.where(is_body, *_DELAYS)
    limits = np.minimum(3 + cuts.duration / 2 + travel, 0.45 / np.sqrt(bands.prod(axis=-1)))
    if cuts.max_shift is not None:
        limits[:] = cuts.max_shift
    count = int(np.ceil((limits * bands[..., 1]).max() * _LAGS_PER_PERIOD))
    limits[[name in cuts.shifts for name in records.names]] = 0
    held = np.array([cuts.shifts.get(name, 0.0) for name in records.names])
    return held[:, None, None] + limits[..., None] * np.arange(-count, count + 1) / max(count, 1)


def _tapers(records: Records, onsets: Floats, bands: Floats, cuts: Cuts) -> Floats:
    """Body waves from P to S; the rest until two mean periods after the slowest surface wave."""
    times, period = records.times, bands.prod(axis=-1, keepdims=True) ** -0.5
    p_time, s_time = onsets[..., None, None]
    last = np.maximum(records.distance[:, None, None] / SLOWEST_WAVE, s_time) + cuts.duration
    first = p_time if cuts.body_band is None else np.maximum(p_time, s_time - period)
    tapers = cosine_ramp((times - first) / period, -1.0, -0.5)
    tapers *= cosine_ramp((times - last) / period, 2.0, 1.5)
    if cuts.body_band is not None:
        body = cosine_ramp((times - p_time) / period, -0.5, -0.2)
        body *= cosine_ramp((times - s_time) / period, 0.15, -0.15)
        # Close in, S follows P before a single swing is over.
        tapers[:, 0] = (body * ((s_time - p_time) * bands[..., 1:] > 1))[:, 0]
    return tapers * (records.recorded[:, None] > 0)
