"""Tapers, filters and spectra of evenly sampled series. Time runs along the last axis."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seistools.core.types import Complexes, Floats

TIME_BANDWIDTH = 2.5


def cosine_ramp(x: ArrayLike, zero: float, one: float) -> Floats:
    """Half a cosine from 0 at `zero` to 1 at `one`, and constant beyond them."""
    position = np.clip((np.asarray(x, dtype=float) - zero) / (one - zero), 0, 1)
    # Most of a long series lies beyond the ramp, and needs no cosine.
    ramp, is_on_ramp = np.array(position), (position > 0) & (position < 1)
    ramp[is_on_ramp] = 0.5 - 0.5 * np.cos(np.pi * ramp[is_on_ramp])
    return ramp[()]


def cosine_band(frequency: ArrayLike, corners: tuple[float, float, float, float]) -> Floats:
    """A zero-phase pass band: 1 between the inner corners, 0 outside the outer ones."""
    return cosine_ramp(frequency, *corners[:2]) * cosine_ramp(frequency, corners[3], corners[2])


def edge_taper(npts: int, first: float, last: float) -> Floats:
    """A window with cosine edges `first` and `last` samples long."""
    index = np.arange(npts) + 0.5
    return cosine_ramp(index, 0, max(first, 0.1)) * cosine_ramp(index, npts, npts - max(last, 0.1))


def detrend(samples: Floats) -> Floats:
    """The series less its least-squares line."""
    x = np.linspace(-1, 1, samples.shape[-1])
    slope = (samples * x).sum(axis=-1, keepdims=True) / (x * x).sum()
    return samples - samples.mean(axis=-1, keepdims=True) - slope * x


def butterworth(
    frequency: ArrayLike,
    band: tuple[float | None, float | None],
    corners: int = 3,
    causal: bool = True,
) -> Complexes:
    """Transfer function of an analogue Butterworth filter; None leaves a side of `band` open.

    One pass is causal. Otherwise the filter runs forward and back, which gives |H|².
    """
    low, high = band
    s = 1j * np.asarray(frequency, dtype=float)
    ones = np.ones_like(s)
    if low and high:
        top, bottom = s * (high - low), s**2 + low * high
    elif low:
        top, bottom = s, low * ones
    elif high:
        top, bottom = high * ones, s
    else:
        return ones
    poles = np.exp(1j * np.pi * (2 * np.arange(corners) + corners + 1) / (2 * corners))
    transfer = np.prod([top / (bottom - pole * top) for pole in poles], axis=0)
    return transfer if causal else transfer * transfer.conj()


def bandpass(
    samples: Floats,
    dt: float,
    band: tuple[float | None, float | None],
    corners: int = 3,
    causal: bool = True,
) -> Floats:
    """Butterworth-filter a series, padded with zeros so that its end does not wrap around."""
    npts = samples.shape[-1]
    nfft = fft.next_fast_len(2 * npts, real=True)
    transfer = butterworth(fft.rfftfreq(nfft, dt), band, corners, causal)
    return fft.irfft(fft.rfft(samples, nfft) * transfer, nfft)[..., :npts]


def multitaper_spectrum(samples: Floats, dt: float) -> tuple[Floats, Floats]:
    """Frequencies and Fourier amplitude (sample unit × s) of a transient (Thomson 1982).

    Rows of `samples` are components, summed in quadrature. Slepian tapers weight the middle of
    their span above its ends, so they span twice the window: a pulse then counts the same
    wherever it sits. Power is averaged over ± `smoothing_width`; Parseval's theorem sets its level.
    """
    series = np.atleast_2d(samples)
    npts = series.shape[-1]
    series = series * edge_taper(npts, 0.04 * npts, 0.04 * npts)
    tapers = _slepian_tapers(2 * npts)[:, npts // 2 : npts // 2 + npts]
    tapered = series[:, None, :] * tapers
    nfft = fft.next_fast_len(3 * npts, real=True)
    power = (abs(fft.rfft(tapered, nfft)) ** 2).sum(axis=(0, 1))
    if (kept := np.sum(tapered**2)) > 0:
        power *= np.sum(series**2) / kept
    return fft.rfftfreq(nfft, dt), dt * np.sqrt(power)


def smoothing_width(duration: float) -> float:
    """Half-width in Hz over which `multitaper_spectrum` averages a window `duration` s long."""
    return TIME_BANDWIDTH / (2 * duration)


def log_resample(frequency: Floats, amplitude: Floats, centres: Floats) -> Floats:
    """Root-mean-square amplitude in bins around logarithmically spaced `centres`."""
    half_step = np.sqrt(centres[1] / centres[0])
    edges = np.append(centres / half_step, centres[-1] * half_step)
    # Summing from the weak high-frequency end keeps round-off out of it.
    power_above = np.cumsum(amplitude[::-1] ** 2)[::-1]
    step = frequency[1] - frequency[0]
    in_bin = -np.diff(np.interp(edges, frequency - step / 2, power_above))
    return np.sqrt(np.maximum(in_bin, 0) * step / np.diff(edges))


@lru_cache(maxsize=128)
def _slepian_tapers(npts: int) -> Floats:
    """Slepian tapers, interpolated so that a new window length costs no eigenproblem."""
    position = (np.arange(npts) + 0.5) / npts
    return np.array([np.interp(position, *taper) for taper in _master_tapers()])


@lru_cache
def _master_tapers(npts: int = 2048) -> list[tuple[Floats, Floats]]:
    """Slepian's (1978) tridiagonal eigenproblem: `scipy.signal` takes too long to import."""
    from scipy.linalg import eigh_tridiagonal

    index, count = np.arange(npts), int(2 * TIME_BANDWIDTH) - 1
    diagonal = ((npts - 1) / 2 - index) ** 2 * np.cos(2 * np.pi * TIME_BANDWIDTH / npts)
    beside = index[1:] * (npts - index[1:]) / 2
    tapers = eigh_tridiagonal(diagonal, beside, False, "i", (npts - count, npts - 1))[1].T
    return [((np.arange(npts) + 0.5) / npts, taper) for taper in tapers]
