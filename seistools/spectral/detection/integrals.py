"""Band integrals at each mode and midway to its neighbours (Beroza & Jordan 1990, 2-9)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistools.core.types import Complexes, Floats, Ints, PathLike
from seistools.data.published.free_oscillations import detector_modes
from seistools.spectral.detection.continuous import STEP
from seistools.waves.modes.catalogue import load_modes

DEGREES = np.arange(8, 44)
_MOST_MISSING = 0.2
# The boxcar's half-width is not printed. This one gives the printed shifts from degree 14 up.
_HALF_WIDTH, _FIRST_BOXCAR = 4e-6, 14  # Hz
_BATCH = 512


class Bands(NamedTuple):
    """For each of `DEGREES`: frequencies in Hz as (below, mode, above), and windows in s."""

    frequency: Floats
    length: Floats
    shift: Floats


def detector_bands(model: PathLike | None = None) -> Bands:
    """The published windows, at the observed frequencies or at those of an Earth `model`."""
    table = detector_modes()
    known = table.frequency.sel(degree=slice(DEGREES[0] - 1, None)).values
    if model is not None:
        branch = load_modes(model).branches("0S")
        known = np.interp(
            np.arange(DEGREES[0] - 1, DEGREES[-1] + 1), branch.degree, branch.frequency
        )
    known = np.append(known, 2 * known[-1] - known[-2])
    between, own = (known[1:] + known[:-1]) / 2, table.sel(degree=DEGREES)
    frequency = np.column_stack([between[:-1], known[1:-1], between[1:]])
    return Bands(frequency, own.window_length.values, own.window_shift.values)


def band_kernel(bands: Bands, mode: int) -> Complexes:
    """(minute, 3): F(s) exp(−iωs), where F is a Hann window times the transform of a boxcar."""
    count, lead = round(bands.length[mode] / STEP), round(bands.shift[mode] / STEP)
    s = STEP * np.arange(count)
    taper = np.hanning(count) * np.sinc(2 * _HALF_WIDTH * s * (DEGREES[mode] >= _FIRST_BOXCAR))
    return taper[:, None] * np.exp(-2j * np.pi * np.outer(s - lead * STEP, bands.frequency[mode]))


def band_overlaps(bands: Bands) -> Complexes:
    """(mode, 3, 3): the correlation of each mode's three integrals in white noise."""
    kernels = (band_kernel(bands, mode) for mode in range(DEGREES.size))
    return np.array([k.conj().T @ k / np.sum(abs(k[:, 1]) ** 2) for k in kernels])


def band_integrals(series: Floats, minutes: Ints, bands: Bands) -> Complexes:
    """(time, mode, 3): ∫F(s) u(s) exp(−iωs) ds for an excitation at each of `minutes`.

    `minutes` index `series`, and phases refer to them. A window that lacks over a fifth of its
    data is NaN.
    """
    margin = int(bands.length.max() / STEP) + 1
    padded = np.pad(np.nan_to_num(series), margin)
    present = np.append(0, np.cumsum(np.pad(np.isfinite(series), margin)))
    integrals = np.full((minutes.size, DEGREES.size, 3), np.nan, dtype=complex)
    for mode, shift in enumerate(bands.shift):
        kernel, lead = band_kernel(bands, mode), round(shift / STEP)
        count = len(kernel)
        starts, windows = minutes + margin - lead, sliding_window_view(padded, count)
        whole = np.flatnonzero(
            present[starts + count] - present[starts] >= (1 - _MOST_MISSING) * count
        )
        for batch in np.array_split(whole, 1 + whole.size // _BATCH):
            integrals[batch, mode] = (windows[starts[batch]] @ kernel.view(float)).view(complex)
    return integrals
