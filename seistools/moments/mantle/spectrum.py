"""`source_spectrum`: total moment and time shift against frequency (Jordan 1990, lecture 1)."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft
from scipy.special import stdtrit

from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.signal import edge_taper
from seistools.core.statistics import NORMAL_90, robust_mean, robust_spread
from seistools.core.types import Bools, Complexes, Floats, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle import correlation
from seistools.moments.mantle.junction import OVERLAP, joined
from seistools.moments.mantle.records import (
    RECORD_LENGTH,
    MantleRecords,
    prepare_records,
    require_mantle_band,
)
from seistools.moments.mantle.reference import (
    Reference,
    TensorLike,
    align,
    opposed,
    reference_source,
)
from seistools.moments.mantle.spectrum_report import Bands, add_spectrum
from seistools.moments.mantle.timing import judge_centroid_time
from seistools.moments.mantle.total_moment import NORM_FACTORS, band_power, draw_mechanisms
from seistools.records.checked import checked
from seistools.sources.time_functions import Sampled
from seistools.waves.modes.catalogue import DEFAULT_MODEL, Progress

ESTIMATORS = ("modes", "travelling")
DEFAULT_BAND = (0.001, 0.011)
BAND_WIDTH = 0.001  # Hz
_SURFACE_WAVE_LIMIT = 0.011  # Hz: above it, the crust delays Rayleigh waves by too much of a cycle
_LEAST_COHERENCE = 0.4


@method("data")
@checked
def source_spectrum(
    data: EventData,
    *,
    band: tuple[float, float] = DEFAULT_BAND,
    earth: PathLike = DEFAULT_MODEL,
    record_length: float = RECORD_LENGTH,
    estimator: str = "modes",
    tensor: TensorLike | None = None,
    depth: float | None = None,
    mechanism_spread: float = 0.05,
    fit_band: tuple[float, float] | None = None,
    length: float = 0.0,
    exclude: Collection[str] = (),
    seed: int = 0,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The source spectrum M_T(ω) exp(−iω Δt(ω)) in 1 mHz bands, from vertical records.

    The fits give the static moment `m0`, the duration `tau_c` and the `centroid_time`. The
    mechanism and centroid are the event's, or else those that `invert_centroid` finds.

    Parameters
    ----------
    band
        Hz, up to 0.05.
    earth
        A whole-Earth model, as for `normal_modes`, or "3d" for PREM corrected along each path.
    record_length
        Use at most this many seconds after the origin.
    estimator
        "modes" weights the power of whole records (Silver & Jordan 1983). "travelling" correlates
        the first Rayleigh wave. Above 11 mHz both correlate the body waves (McGuire 2000).
    tensor, depth
        A mechanism (six up-south-east elements, of any size) and a depth in m to assume instead.
    mechanism_spread
        Standard deviation of each component of the unit mechanism. Silver & Jordan used 0.17.
    fit_band
        Hz, from which moment, duration and centroid time are fitted. The default is up to 11 mHz.
    length
        The rupture's characteristic length in m, if known: its effect is taken out of `tau_c`.
    exclude
        Stations to leave out, of `invert_centroid` too.
    """
    require_choice("estimator", estimator, ESTIMATORS)
    require_between("mechanism_spread", mechanism_spread, 0, 10)
    require_between("length", length, 0, 2e6, "m")
    band = require_mantle_band(band)
    centres = band_centres(band)
    offered = prepare_records(data, band, "Z", earth, record_length, progress=progress)
    offered = offered.without(exclude)
    reference = reference_source(data, earth, tensor, depth, exclude)

    records, delay = align(offered, reference, band)
    bands = _measure(records, reference, centres, delay, estimator, mechanism_spread, seed)
    if fit_band is None:
        fit_band = band[0], min(band[1], max(_SURFACE_WAVE_LIMIT, band[0] + 6 * BAND_WIDTH))

    result = ResultBuilder(skipped=records.skipped, notes=reference.notes)
    result.chose(earth=str(earth), fit_band=fit_band)
    result.chose(tensor=reference.setting, depth=reference.position.depth)
    add_spectrum(result, records, reference, bands, require_mantle_band(fit_band), length)
    if np.isfinite(bands.moment).any():
        judge_centroid_time(result, data.event, delay, float(np.nanmax(bands.moment)))
    if opposed(offered, reference, band):
        message = "Half the records or more oppose their synthetics: check polarities and rake."
        result.doubt(message, ["centroid_time", "third_moment"])
    if reference.doubtful:
        message = "invert_centroid did not explain the records, so give a tensor and a depth."
        result.doubt(message, ["m0", "mw", "tau_c", "centroid_time", "third_moment"])
    if reference.at_hypocentre:
        result.flag("The depth is the hypocentre's, and τc can change by over 1 s for each km.")
    return result.build()


def band_centres(band: tuple[float, float]) -> Floats:
    """The middles of the whole 1 mHz bands that fit in `band`, from its lower edge."""
    count = int((band[1] - band[0]) / BAND_WIDTH + 1e-6)
    if count < 1:
        raise InputError(f"band must be at least {BAND_WIDTH:g} Hz wide, not {band!r}.")
    return band[0] + BAND_WIDTH * (np.arange(count) + 0.5)


def _measure(
    records: MantleRecords,
    reference: Reference,
    centres: Floats,
    delay: float,
    estimator: str,
    spread: float,
    seed: int,
) -> Bands:
    # Delaying the synthetics first lets the windows cut them where they cut the records.
    series = records.kernels(reference.position, delay)
    kernels, frequency = records.transform(series), records.frequency
    unit = reference.tensor.use * np.sqrt(2) / np.linalg.norm(reference.tensor.use * NORM_FACTORS)
    degrees, times = records.paths(reference.position).degrees, records.times - delay
    windows = {
        "modes": np.ones_like(records.window),
        "travelling": correlation.rayleigh_window(times, degrees),
        "body": correlation.body_window(times, degrees),
    }
    spectra = {
        name: (records.transform(records.samples * w), records.transform(unit @ series * w))
        for name, w in windows.items()
    }
    noise, lengths = _noise_power(records), records.window.sum(axis=1) * records.dt
    mechanisms = draw_mechanisms(unit, spread, seed)
    mantle = int(np.sum(centres < _SURFACE_WAVE_LIMIT))
    overlap = min(OVERLAP, mantle) if mantle < centres.size else 0
    centres = np.append(centres[:mantle], centres[mantle - overlap :])
    bands, guess = Bands.empty(centres, len(degrees), len(mechanisms)), 0.0
    for index, centre in enumerate(centres):
        kind = estimator if index < mantle else "body"
        observed, synthetic = spectra[kind]
        gaussian = correlation.narrow_band(frequency, centre, BAND_WIDTH / 2)
        seen = correlation.compare(observed, synthetic, synthetic, frequency, gaussian, guess)
        clear = seen.coherence > _LEAST_COHERENCE
        bands.station_shift[index] = np.where(clear, delay + seen.delay, np.nan)
        if clear.sum() >= max(min(3, clear.size), clear.size / 4):
            bands.shift[index], bands.shift_parts[index] = _average(delay + seen.delay, clear)
            if np.linalg.norm(bands.shift_parts[index]) * centre < 0.05:
                guess = bands.shift[index] - delay
        inside = abs(frequency - centre) <= BAND_WIDTH / 2
        if kind == "modes":
            power = np.sum(abs(observed[:, inside]) ** 2, axis=1)
            transfer = _outer(kernels[..., inside])
            quiet = noise[:, inside].sum(axis=1)
            found = band_power(power, quiet, lengths * BAND_WIDTH, transfer, mechanisms)
            signal = np.maximum(power - quiet, 0)
            bands.station_moment[index] = np.sqrt(signal / (unit @ transfer @ unit))
            _record_power(bands, index, *found)
        elif np.isfinite(bands.shift[index]):
            bands.station_moment[index] = np.where(clear, seen.gain, np.nan)
            log_gain = np.log(seen.gain + 1e-300)
            level, bands.moment_parts[index] = _average(log_gain, clear, np.median)
            bands.moment[index] = np.exp(level)
            drawn = np.sum((mechanisms @ _outer(kernels[..., inside])) * mechanisms, axis=2)
            change = np.median(np.log(drawn / drawn.mean(axis=1, keepdims=True)), axis=0) / 2
            bands.mechanism_parts[index] = (change - change.mean()) / np.sqrt(change.size)
    return joined(bands, mantle, overlap) if overlap else bands


def _outer(kernels: Complexes) -> Floats:
    return (kernels.conj() @ kernels.transpose(0, 2, 1)).real


def _record_power(
    bands: Bands, index: int, value: float, by_station: Floats, by_mechanism: Floats, noise: float
) -> None:
    """Store M_T, or only an upper limit where its square is not clearly above zero."""
    error = max(np.sqrt(noise), value * np.linalg.norm(by_station))
    if value > NORMAL_90 * error:
        bands.moment[index] = np.sqrt(value)
        bands.moment_parts[index] = by_station / 2 * _small_sample_factor(by_station.size)
        bands.mechanism_parts[index] = by_mechanism / 2 / np.sqrt(by_mechanism.size)
    else:
        bands.upper_limit[index] = np.sqrt(max(value, 0) + NORMAL_90 * error)


def _average(values: Floats, used: Bools, centre_of: Any = robust_mean) -> tuple[float, Floats]:
    """A robust average of the stations `used`, and each one's contribution to its error."""
    centre, count = float(centre_of(values[used])), int(used.sum())
    limit = 3 * robust_spread(values[used])
    residuals = np.where(used, np.clip(values - centre, -limit, limit), 0)
    inefficiency = 1.25 if centre_of is np.median else 1.05
    scale = inefficiency * _small_sample_factor(count) / np.sqrt(count * max(count - 1, 1))
    return centre, residuals * scale


def _small_sample_factor(count: int) -> float:
    """Student's 90% interval over the normal one, for a scatter seen at `count` stations."""
    return float(stdtrit(max(count - 1, 1), 0.95)) / NORMAL_90


def _noise_power(records: MantleRecords) -> Floats:
    """(trace, frequency): the squared spectrum that noise like that before the event would have."""
    power = np.zeros((len(records.noise), records.frequency.size))
    for row, noise, window in zip(power, records.noise, records.window, strict=True):
        if noise.size:
            noise = noise[-records.nfft :]
            taper = edge_taper(noise.size, 0.2 * noise.size, 0.2 * noise.size)
            row[:] = abs(fft.rfft(noise * taper, records.nfft) * records.dt) ** 2
            row *= np.sum(window**2) / np.sum(taper**2)
    return power


def spectra_of(moment_rate: xr.Dataset, frequency: Floats) -> tuple[Floats, Floats]:
    """Total moment in N m and time shift in s of a result's `moment_rate(time)`, for comparison."""
    rate = Sampled(moment_rate.time.values, moment_rate.moment_rate.values)
    omega, centroid = 2 * np.pi * frequency, float(moment_rate.centroid_time)
    values = rate.m0 * rate.spectrum(frequency) * np.exp(1j * omega * centroid)
    return np.abs(values), centroid - np.unwrap(np.angle(values)) / omega
