"""Deconvolution of one record or of many together. Unknowns are the moment at each lag."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from seistools.core.normal_equations import System, smoothed
from seistools.core.signal import butterworth, edge_taper
from seistools.core.types import Floats, Ints
from seistools.stf.deconvolution.pairs import Pair

_ONSET_SMOOTHING = 0.5


def onset(system: System) -> int:
    """The last lag under a tenth of the peak, before the function first reaches half of it.

    Positivity fills lags before the true onset with noise, which would lengthen the function.
    """
    x = smoothed(system, _ONSET_SMOOTHING)
    return int(np.flatnonzero(x[: np.argmax(x >= 0.5 * x.max())] < 0.1 * x.max()).max(initial=0))


def without_stragglers(system: System, x: Floats, smoothing: float) -> Floats:
    """End the function at its first late pause, if that loses under 1% of the record's power.

    Small errors of the Green's function leave specks of moment, and late ones inflate τc.
    """
    is_late = np.cumsum(x) > 0.85 * x.sum()
    pauses = np.flatnonzero(is_late & (x < 0.05 * x.max()))
    if not pauses.size or not x[pauses[0] + 1 :].any():
        return x
    first, stop = int(np.flatnonzero(x)[0]), pauses[0] + 1
    shorter = np.zeros(x.size)
    shorter[first:stop] = smoothed(system.part(first, stop - first), smoothing, x[first:stop])
    return shorter if system.misfit(shorter) < system.misfit(x) + 0.01 else x


def summed(systems: Sequence[System], weights: Floats) -> System:
    """One system for all records. `weights` multiply their squared residuals."""
    normals, targets, powers = (np.array(part) for part in zip(*systems, strict=True))
    return System(np.tensordot(weights, normals, 1), weights @ targets, float(weights @ powers))


def best_shift(system: System, x: Floats, centre: int, most: int) -> int:
    """The delay in samples, within ± `most`, at which `x` best matches the record in shape.

    With no delay, `x` starts at lag `centre` of the system.
    """
    shifts = np.arange(-most, most + 1)
    trials = np.zeros((shifts.size, system.target.size))
    trials[np.arange(shifts.size)[:, None], centre + shifts[:, None] + np.arange(x.size)] = x
    power = ((trials @ system.normal) * trials).sum(axis=1)
    return int(shifts[np.argmax(trials @ system.target / np.sqrt(power))])


def cross_spectra(pair: Pair, length: int, nfft: int, trial: int = 0) -> tuple[Floats, Floats]:
    """U G* and |G|², summed over components, of the tapered windows."""
    record = pair.record[:, : length + pair.lead]
    green = pair.matrix(0, 1, length, trial).reshape(record.shape)
    if pair.is_displacement:  # its long swings outlast the window, and velocity's do not
        record, green = np.diff(record), np.diff(green)
    taper = edge_taper(record.shape[1], pair.lead / 2, 0.1 * record.shape[1])
    u, g = fft.rfft(record * taper, nfft), fft.rfft(green * taper, nfft)
    return (u * g.conj()).sum(axis=0), (abs(g) ** 2).sum(axis=0)


def divided(cross: Floats, power: Floats, level: float, top: float, lags: Ints) -> Floats:
    """U G* / max(|G|², c² max|G|²) at `lags`, low-passed at `top` cycles a sample (Antolik 1999).

    The water level c takes the mean with it, so the lags before the onset set the baseline.
    """
    nfft = 2 * (cross.size - 1)
    lowpass = butterworth(fft.rfftfreq(nfft), (None, top), 4, causal=False)
    series = fft.irfft(cross / np.maximum(power, level**2 * power.max()) * lowpass, nfft)
    return series[lags] - series[min(lags[0], 0) - np.arange(1, 2 + lags.size // 10)].mean()
