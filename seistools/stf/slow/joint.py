"""`invert_stf`: a moment rate from spectra, P waves and an envelope (McGuire 2000, 2.4, 3.2)."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, require_between, require_positive, require_span
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.threads import one_blas_thread
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.records.checked import checked
from seistools.records.ensemble import generator
from seistools.stf.slow.constrained import BoundedLeastSquares
from seistools.stf.slow.precursor import detect_precursor
from seistools.stf.slow.spectrum_rows import Bands, start_result

_COSINE_ROUGHNESS = (2 * np.pi) ** 4 / 2  # ∫ f″² dt of a raised cosine of unit area and length
_WAVEFORM_ERROR = 0.1  # of the largest amplitude so far: what a ray-theory Green's function misses
_START_SHARE = 0.02


@method("spectrum", "waveform", "envelope")
@checked
@one_blas_thread()
def invert_stf(
    spectrum: xr.Dataset,
    waveform: xr.Dataset | None = None,
    envelope: xr.Dataset | None = None,
    *,
    span: tuple[float, float] | None = None,
    dt: float | None = None,
    fast_window: tuple[float, float] | None = None,
    slow_smoothing: float | None = None,
    fast_smoothing: float | None = None,
    fast_from: float = 0.01,
    waveform_weight: float = 1.0,
    bootstrap: int = 40,
    seed: int = 0,
) -> xr.Dataset:
    """The smooth, non-negative moment rate that fits the amplitude and time-shift spectra.

    The fast moment is that of a second model, confined to `fast_window` and fitted above
    `fast_from` Hz. The slow moment is the rest. Intervals come from refitting with noise added.

    Parameters
    ----------
    spectrum, waveform, envelope
        Results of `source_spectrum`, and optionally of `stack_ramps` and `measure_envelope`.
    span, dt
        When release is allowed, and its sampling, in s after the origin. By default it starts at
        the origin, or 200 s before if `detect_precursor` or the waveform finds a precursor.
    fast_window
        When the ordinary rupture ran, in s. The default is twice the high-frequency time shift.
    slow_smoothing, fast_smoothing
        Outside and inside that window: the length in s of a pulse, holding the whole moment, whose
        curvature costs as much as one datum that is off by its error.
    waveform_weight
        Multiplies the waveform's rows, which are in units of their errors.
    bootstrap, seed
        How many refits give the intervals, and the seed of their noise.
    """
    bands = Bands.of(spectrum)
    require_positive(dt=dt, slow_smoothing=slow_smoothing, fast_smoothing=fast_smoothing)
    require_positive(fast_from=fast_from)
    require_between("waveform_weight", waveform_weight, 0, 1e3)
    require_between("bootstrap", bootstrap, 10, 100_000)
    if waveform is not None and (
        getattr(waveform, "attrs", {}).get("method") != "stack_ramps" or "greens" not in waveform
    ):
        raise InputError("waveform must come from stack_ramps, on an event that has a mechanism.")
    if fast_window is None:
        fast_window = 0.0, max(2 * float(np.median(bands.shift[bands.shift.size // 2 :])), 10.0)
    begin, end = fast_window = require_span("fast_window", fast_window)
    if span is None:
        # Given room, a non-negative model always fits some noise with release before the origin.
        early = bool(waveform is not None and waveform.get("has_ramp", False))
        early = early or bool(detect_precursor(spectrum, bootstrap=100, seed=seed).has_precursor)
        span = min(-200.0 * early, begin), max(200.0, 2 * end)
    span = require_span("span", span)
    dt = dt or (span[1] - span[0]) / 200
    require_between("The number of samples, span over dt,", (span[1] - span[0]) / dt, 8, 2000)
    time = dt * np.arange(np.floor(span[0] / dt + 1e-9) + 1, np.ceil(span[1] / dt - 1e-9))
    fast = (time > begin) & (time < end)
    if fast.sum() < 2:
        raise InputError("fast_window must lie in span and hold two samples. Widen it, or cut dt.")
    slow_smoothing = slow_smoothing or 4 * (end - begin)
    fast_smoothing = fast_smoothing or 0.7 * (end - begin)
    builder = start_result(spectrum)
    builder.chose(span=span, dt=dt, fast_window=fast_window)
    builder.chose(slow_smoothing=slow_smoothing, fast_smoothing=fast_smoothing)

    scale, rng = bands.moment.max(), generator(seed)
    matrix, data = bands.rows(time)
    errors = np.ones(data.size)
    if waveform is not None:
        wave_time, wave_rows, observed, error = _waveform_rows(waveform, time, end)
        matrix = np.vstack([matrix, wave_rows * (waveform_weight / error)[:, None]])
        data = np.append(data, observed * waveform_weight / error)
        errors = np.append(errors, np.full(error.size, waveform_weight))
    near_fast = (time > begin - 1.5 * dt) & (time < end + 1.5 * dt)
    roughness = _roughness(np.where(near_fast, fast_smoothing, slow_smoothing), dt)
    limits = None if envelope is None else scale * _envelope_rows(envelope, time)
    noise = errors * rng.standard_normal((bootstrap, data.size))
    models = scale * _solve(scale * matrix, data, noise, roughness, limits)

    builder.coordinate("time", time, "s")
    _add_moment_rate(builder, time, models, begin)
    _add_fit(builder, bands, time, models[0])
    if waveform is not None:
        builder.coordinate("waveform_time", wave_time, "s")
        builder.add("waveform", observed, "1", "waveform_time")
        builder.add("model_waveform", wave_rows @ models[0], "1", "waveform_time")
    if envelope is not None and limits is not None:
        builder.coordinate("envelope_time", envelope["time"].values, "s")
        builder.add("envelope_share", limits @ models[0] / scale, "1", "envelope_time")
    _add_components(builder, spectrum, time, fast, models, fast_from, fast_smoothing, rng)
    return builder.build()


def _solve(matrix: Floats, data: Floats, noise: Floats, roughness: Floats, limits: Any) -> Floats:
    """The best model, and then one for each row of `noise` added to the data."""
    problem = BoundedLeastSquares(matrix.T @ matrix + roughness, limits)
    return np.array([problem.solve(target) for target in np.vstack([data, data + noise]) @ matrix])


def _roughness(length: Floats, dt: float) -> Floats:
    """∫ T⁵ f″² dt / 779 as a matrix in the samples' shares of the moment, zero beyond the ends."""
    size = length.size
    curvature = (np.eye(size, k=-1) - 2 * np.eye(size) + np.eye(size, k=1)) / dt**3
    return curvature.T * (length**5 * dt / _COSINE_ROUGHNESS) @ curvature


def _convolution(part: xr.Dataset, sampled: Floats, time: Floats) -> Floats:
    """(sampled, time): the response of `part`'s Green's function to each triangle of 1 N m."""
    lag, dt = part["lag"].values, time[1] - time[0]
    step, finer = lag[1] - lag[0], 16
    # Neighbouring triangles cancel at high frequency, but only if they are interpolated finely.
    before = int(dt / step) + 8
    size = fft.next_fast_len(lag.size + 2 * before, real=True)
    spectrum = fft.rfft(np.pad(part["greens"].values, (before, 0)), size)
    triangle = np.sinc(fft.rfftfreq(size, step) * dt) ** 2
    response = finer * fft.irfft(spectrum * triangle, finer * size)
    lags = lag[0] + step * (np.arange(response.size) / finer - before)
    return np.interp(sampled[:, None] - time, lags, response, left=0, right=0)


def _waveform_rows(
    waveform: xr.Dataset, time: Floats, end: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, matrix, data and errors, from before the ramp to the first swing."""
    used, known, stack = waveform.settings, waveform["time"].values, waveform["stack"].values
    if not used["causal"]:
        raise InputError("A zero-phase stack would invent a precursor. Use causal=True.")
    last = min(end + float(waveform["delay"]), known[-1] - 15)
    first = max(-used["lead"], time[0] - 1 / used["corner"])
    sampled = np.arange(first, last, 0.125 / used["corner"])
    so_far = np.interp(sampled, known, np.maximum.accumulate(abs(stack) * (known > -used["lead"])))
    # Eight samples a period are about four times as many as are independent.
    error = 2 * np.hypot(max(float(waveform["noise"]), 1e-4), _WAVEFORM_ERROR * so_far)
    return sampled, _convolution(waveform, sampled, time), np.interp(sampled, known, stack), error


def _envelope_rows(envelope: xr.Dataset, time: Floats) -> Floats:
    if getattr(envelope, "attrs", {}).get("method") != "measure_envelope":
        raise InputError("envelope must be the result of measure_envelope.")
    limit = envelope["envelope"].values
    rows = _convolution(envelope, envelope["time"].values, time)
    return rows / np.maximum(limit, 1e-6 * limit.max())[:, None]


def _spread(values: Floats, least: float = -np.inf) -> Estimate:
    """The basic bootstrap interval: positivity biases refits one way, so the truth is opposite."""
    ends = percentile_interval(values[0], 2 * values[0] - values[1:])
    return Estimate(ends.value, max(ends.low, least), ends.high)


def _add_moment_rate(builder: ResultBuilder, time: Floats, models: Floats, begin: float) -> None:
    dt, total = time[1] - time[0], models.sum(axis=1)
    if not total.all():
        raise InputError("No release within span fits the spectrum. Widen span.")
    low, high = np.percentile(models[1:], [5, 95], axis=0)
    for suffix, moments in (("", models[0]), ("_low", low), ("_high", high)):
        builder.add(f"moment_rate{suffix}", moments / dt, "N m/s", "time")
    centroid = models @ time / total
    builder.estimate("m0", _spread(total, 0), "N m")
    builder.estimate("mw", _spread(moment_magnitude(total)), "1")
    builder.estimate("centroid_time", _spread(centroid), "s")
    variance = models @ time**2 / total - centroid**2 + dt**2 / 6
    builder.estimate("tau_c", _spread(2 * np.sqrt(variance), 0), "s")
    for name, edge in (("early_moment", 0.0), ("leading_moment", begin)):
        builder.estimate(name, _spread(models @ np.clip((edge - time) / dt + 0.5, 0, 1), 0), "N m")
    released = np.cumsum(models, axis=1) / total[:, None]
    starts = np.array([np.interp(_START_SHARE, shares, time + dt / 2) for shares in released])
    builder.estimate("start_time", _spread(starts, time[0] - dt), "s")


def _add_fit(builder: ResultBuilder, bands: Bands, time: Floats, model: Floats) -> None:
    bands.add_to(builder)
    amplitude, shift = bands.predicted(time, model)
    builder.add("model_moment", amplitude, "N m", "frequency")
    builder.add("model_shift", shift, "s", "frequency")
    matrix, data = bands.rows(time)
    builder.add("misfit", misfit := np.mean((matrix @ model - data) ** 2), "1")
    if misfit > 2:
        builder.flag(
            "The spectrum is not fitted within its errors, so the intervals are too narrow. "
            "Widen span or fast_window, or smooth less."
        )


def _add_components(
    builder: ResultBuilder,
    spectrum: xr.Dataset,
    time: Floats,
    fast: Any,
    models: Floats,
    fast_from: float,
    fast_smoothing: float,
    rng: np.random.Generator,
) -> None:
    """Fast and slow moments. Their noise is drawn apart from the total's, which widens them."""
    dt, total = time[1] - time[0], models.sum(axis=1)
    try:
        bands = Bands.of(spectrum, (fast_from, 1.0))
    except InputError:
        reason = (
            "Slow and fast moments need three bands above fast_from: "
            "measure the spectrum with band=(0.001, 0.025) or higher."
        )
        for name in ("fast_moment", "slow_moment"):
            builder.estimate(name, Estimate(np.nan, np.nan, np.nan), "N m", reason)
        return
    matrix, data = bands.rows(time[fast])
    roughness = _roughness(np.full(fast.sum(), fast_smoothing), dt)
    noise = rng.standard_normal((len(models) - 1, data.size))
    quick = total[0] * _solve(total[0] * matrix, data, noise, roughness, None)
    rate = np.zeros(time.size)
    rate[fast] = quick[0] / dt
    builder.add("fast_moment_rate", rate, "N m/s", "time")
    builder.estimate("fast_moment", _spread(quick.sum(axis=1), 0), "N m")
    slow = _spread(total - quick.sum(axis=1))
    doubt = "The slow moment is not distinguishable from zero." if slow.low <= 0 else None
    outside = _spread(models[:, ~fast].sum(axis=1), 0)
    if outside.value > max(slow.high, 0) and outside.low > 0:
        slow = Estimate(np.nan, outside.low, np.inf)
        doubt = (
            "The slow part is so short that it radiates above fast_from, so the fast model takes "
            "some of it. Only the moment outside fast_window, a lower limit, is known."
        )
    builder.estimate("slow_moment", slow, "N m", doubt)
