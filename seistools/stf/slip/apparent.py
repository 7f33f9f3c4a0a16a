"""Apparent moment-rate functions as data: the method of Antolik, Dreger & Romanowicz (1999)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft
from scipy.linalg import orth

from seistools.core.errors import InputError, require_between
from seistools.core.reasons import Kind, Reason
from seistools.core.signal import butterworth
from seistools.core.types import Bools, Floats
from seistools.records.size import tensor_moment
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import MODEL_ERROR, Problem, RayKernel, event_of
from seistools.waves.teleseismic import DEEP

_SAMPLES_PER_PERIOD = 4
_MOST_EMPHASIS = 30.0  # keeps functions with no scatter from swamping their own shapes
_TELESEISMIC = 2000e3  # m
_EMPTY = Reason(Kind.RECORD, "no positive area, or no ray")


def apparent_problem(
    functions: xr.Dataset, lowpass: float | None, duration: float | None, m0: float | None
) -> Problem:
    """Each function low-passed and scaled to one area, so that only its shape is fitted.

    A cell at x reaches a station |x|/v − s·x after the hypocentre does, for slowness s.
    """
    if functions["measurement"].ndim == 0:
        raise InputError("Select measurements with a list, as in .sel(measurement=[name]).")
    event, time = event_of(functions), functions["time"].values
    rates, slowness = functions["apparent_moment_rate"].values, functions["slowness"].values
    step, names = time[1] - time[0], functions["measurement"].values.astype(str)
    areas = rates.sum(axis=1) * step
    good = (areas > 0) & np.isfinite(slowness).all(axis=1)
    if not good.any():
        raise InputError("No apparent moment-rate function has a positive area.")
    skipped = dict(functions.attrs.get("skipped", {}))
    skipped |= dict.fromkeys(names[~good].tolist(), _EMPTY)
    rates, slowness = rates[good] / areas[good, None], slowness[good]
    if m0 is None:
        m0 = tensor_moment(event) or float(functions.get("m0", np.nan))
        if not m0 > 1e6:
            raise InputError("The moment is unknown, and slip is in proportion to it: give m0=.")

    phases = functions["phase"].values[good].astype(str)
    late, made_with = np.zeros(len(rates)), functions.attrs.get("settings", {})
    by_synthetics = made_with.get("depth") is not None
    is_far = by_synthetics or float(np.min(functions.get("station_distance", 0))) > _TELESEISMIC
    if is_shallow := is_far and event.depth < DEEP:
        if by_synthetics:  # whose onsets are only predicted
            late = _shear_delay(step * rates @ time, slowness, phases == "S")
        # Depth hastens the direct wave and delays its reflections, so it shifts no function.
        slowness = slowness * [1, 1, 0]

    ends = time[(np.cumsum(rates, axis=1) * step < 0.98).sum(axis=1).clip(max=time.size - 1)]
    typical = max(float(np.median(ends)), 4 * step)
    duration = duration or float(f"{1.2 * typical:.3g}")
    top = (made_with.get("band") or [np.inf])[-1]
    lowpass = lowpass or float(f"{min(10 / typical, top, 0.25 / step):.2g}")
    require_between("lowpass times the duration", lowpass * duration, 1, 100)
    dt = 1 / (_SAMPLES_PER_PERIOD * lowpass)
    times: Any = dt * np.arange(-_SAMPLES_PER_PERIOD, int(max(ends.max(), 1.3 * duration) / dt) + 4)
    nfft = 2 * fft.next_fast_len(3 * max(times.size, int(np.ptp(time) / dt)) // 2 + 1, real=True)
    frequency = fft.rfftfreq(nfft, dt)
    gain = butterworth(frequency, (None, lowpass), 4, causal=False)
    spectra = step * rates @ np.exp(-2j * np.pi * np.outer(time - times[0], frequency))
    spectra *= np.exp(2j * np.pi * np.outer(late, frequency))
    observed: Floats = m0 * fft.irfft(spectra * gain)[:, : times.size] / dt

    def kernel(grid: Grid, rakes: tuple[float, ...]) -> RayKernel:
        rows = np.zeros(len(grid.offsets), dtype=int)
        return RayKernel(gain[None, None, None], times, rows, -grid.offsets @ slowness.T)

    notes = [f"S functions were moved by {-late[late != 0].mean():+.1f} s."] if late.any() else []
    return Problem(
        "apparent",
        event,
        skipped,
        {"lowpass": lowpass, "duration": duration, "m0": m0},
        names[good].tolist(),
        functions["station_distance"].values[good] if "station_distance" in functions else None,
        functions["azimuth"].values[good],
        times,
        observed,
        "N m/s",
        np.full(observed.shape, duration / m0),
        2 / _SAMPLES_PER_PERIOD,
        m0,
        duration,
        kernel,
        slowness,
        notes=notes,
        emphasis=partial(_directivity, times, observed, slowness, phases) if is_shallow else None,
    )


def _directivity(
    times: Floats, observed: Floats, slowness: Floats, phases: np.ndarray, weights: Floats
) -> Floats:
    """Extra weight for the trend of the functions' centroid times with slowness.

    That trend alone fixes the centroid. Along teleseismic rays it is a small part of the data, and
    a fit to the shapes gives it up cheaply: smoothing spreads slip around each position of the
    front, to the far side of the hypocentre too. So a miss by one standard error is made to cost
    as much as the error of the Green's functions does.
    """
    used = weights.any(axis=1)
    rows, kinds = (weights * observed)[used], phases[used, None] == np.unique(phases[used])
    lever = times - np.average(times, weights=np.maximum(rows.mean(axis=0), 0))
    lever /= np.linalg.norm(lever)
    means = orth(kinds.astype(float))
    trends = orth(slowness[used, :2] - means @ (means.T @ slowness[used, :2]), rcond=0.1)
    basis, first_moments = np.hstack([means, trends]), rows @ lever
    if (freedom := len(rows) - basis.shape[1]) < 3:
        return np.zeros((rows.size, 0))
    scatter = np.linalg.norm(first_moments - basis @ (basis.T @ first_moments)) / np.sqrt(freedom)
    gain = np.clip(MODEL_ERROR * np.linalg.norm(rows) / (scatter + 1e-12), 1, _MOST_EMPHASIS)
    return np.sqrt(gain - 1) * np.kron(trends, lever[:, None])


def _shear_delay(centroids: Floats, slowness: Floats, is_shear: Bools) -> Floats:
    """The delay in s that all S functions share, beyond what the centroid's place explains.

    Predicted S onsets can be seconds early at every station, which would pass for directivity.
    """
    if is_shear.all() or not is_shear.any():
        return np.zeros(is_shear.size)
    place = 1e4 * slowness[:, : 2 if is_shear.size >= 6 else 0]
    columns = np.column_stack([is_shear, np.ones(is_shear.size), place])
    return is_shear * np.linalg.lstsq(columns, centroids, rcond=1e-2)[0][0]
