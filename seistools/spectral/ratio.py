"""`spectral_ratio`: the corners of two neighbouring earthquakes, free of path and site."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_band, require_between, require_choice
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.signal import butterworth
from seistools.core.statistics import NORMAL_90, Estimate, station_average
from seistools.core.types import Bools, Floats
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData
from seistools.earth.reference import material_at
from seistools.records.checked import checked
from seistools.records.coverage import add_coverage
from seistools.records.egf import cut_twins, expected_duration, pair_flags, shared_stations
from seistools.records.ensemble import station_weights
from seistools.records.screening import screen
from seistools.records.stations import exclusions, require_some
from seistools.sources.cracks import circular_stress_drop, source_radius
from seistools.sources.spectra import spectral_shape

SHARPNESS = {"brune": 1.0, "boatwright": 2.0}
_STEP = 0.1  # in ln f, between the frequencies that are fitted
_BINS_PER_DATUM = 4  # neighbouring bins share their errors
_LEAST_BINS = 12
_MARGIN = 1.5  # a corner must lie this far inside the band
_WINDOW = 2.0  # times those of deconvolution: a plateau needs frequencies well below the corner
_NOISY = Reason(Kind.NOISE, "too narrow a band above the noise")


@dataclass(frozen=True, eq=False)
class Ratios:
    """The slow half of `spectral_ratio`: (station, frequency) arrays."""

    data: EventData
    egf: EventData
    wave: str
    names: list[str]
    frequency: Floats
    log_ratio: Floats
    snr: Floats  # of the noisier event
    skipped: dict[str, str]


@method("data", "egf")
@checked
def spectral_ratio(
    data: EventData,
    egf: EventData,
    *,
    wave: str | None = None,
    window_scale: float = 1.0,
    model: str = "brune",
    falloff: float = 2.0,
    band: tuple[float, float] | None = None,
    snr: float = 3.0,
    exclude: Iterable[str] = (),
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Fit (M₁/M₂) {[1 + (f/f₂)^nγ] / [1 + (f/f₁)^nγ]}^(1/γ) to multitaper spectral ratios.

    Path, site and instrument cancel (Udías et al. 2014, 6.23), so no response is needed. The
    stations share both corners, and each has its own level.

    Parameters
    ----------
    egf
        The smaller event.
    wave
        "P" or "S". The default is S, or P if the stations are teleseismic.
    window_scale
        Multiplies the length of the windows, which follows the magnitude.
    model, falloff
        "brune" (γ = 1) or "boatwright" (γ = 2), and n.
    band, snr
        Fit only inside this band in Hz, where both events exceed the noise by this factor.
    bootstrap, seed
        How many times the stations are resampled for the intervals, and the seed of the draws.

    Returns
    -------
    xarray.Dataset
        `moment_ratio`, `fc` and `egf_fc` with 90% intervals, Brune's `radius` and `stress_drop`,
        and the ratios. A corner outside the band is NaN, with its bound in the interval.
    """
    require_choice("model", model, SHARPNESS)
    require_between("snr", snr, 1, 1e6)
    require_between("falloff", falloff, 1, 5)
    ratios = station_ratios(data, egf, wave or usual_wave(data, egf), window_scale)
    frequency, names = ratios.frequency, np.array(ratios.names)
    low, high = (0, np.inf) if band is None else require_band(band)
    usable = (ratios.snr >= snr) & (frequency >= low) & (frequency <= high)
    excluded, noisy = data.station_names(exclude), usable.sum(axis=1) < _LEAST_BINS
    skipped = ratios.skipped | dict.fromkeys(names[noisy].tolist(), _NOISY)
    skipped |= exclusions(data.recorded, excluded)
    if noisy.all():
        raise InputError(
            f"The Green's function event is too noisy: no station has a wide enough band in which "
            f"both events are {snr:g} times the noise. Widen band or lower snr."
        )
    kept = ~noisy & ~np.isin(names, list(excluded))
    require_some(names[kept], skipped)

    corners = np.exp(np.arange(np.log(frequency[0] / 3), np.log(frequency[-1] * 6), 0.05))
    shapes = np.log(spectral_shape(frequency, corners[:, None], falloff, SHARPNESS[model]))
    cost, level = _grid(ratios.log_ratio, usable, shapes)
    best = np.unravel_index(cost[kept].sum(axis=0).argmin(), cost.shape[1:])
    skipped |= (wrong := screen(names[kept], np.exp(level[kept][:, *best])))
    kept &= ~np.isin(names, list(wrong))

    result = ResultBuilder(skipped=skipped)
    result.chose(wave=ratios.wave, exclude=excluded, egf=str(egf.event))
    cost, level, usable = cost[kept], level[kept], usable[kept]
    first, second = np.unravel_index(cost.sum(axis=0).argmin(), cost.shape[1:])
    draws = station_weights(len(cost), bootstrap, seed)
    ratio = _add_event_values(result, ratios, corners, cost, level, usable, draws)
    observed = np.where(usable, ratios.log_ratio[kept], np.nan)
    result.coordinate("station", names[kept])
    result.coordinate("frequency", frequency, "Hz")
    result.add("station_ratio", np.exp(observed), "1", ("station", "frequency"))
    result.add("station_moment_ratio", np.exp(level[:, first, second]), "1", "station")
    result.add("station_fc", corners[cost[:, :, second].argmin(axis=1)], "Hz", "station")
    azimuths = [data.stations[name].path.azimuth for name in names[kept]]
    result.add("station_azimuth", azimuths, "degrees", "station")
    if doubt := add_coverage(result, azimuths, "directivity may bias the corner"):
        result.doubt(doubt, ("fc", "radius", "stress_drop"))
    levelled = np.nansum(observed - level[:, first, second, None], axis=0)
    stack = levelled / np.where(usable.any(axis=0), usable.sum(axis=0), np.nan)
    result.add("ratio", ratio * np.exp(stack), "1", "frequency")
    result.add("model_ratio", ratio * np.exp(shapes[first] - shapes[second]), "1", "frequency")
    return result.build()


def usual_wave(data: EventData, egf: EventData) -> str:
    """S, or P if the stations are teleseismic."""
    degrees = [egf.stations[name].path.degrees for name in shared_stations(data, egf)]
    return "P" if np.median(degrees) > 20 else "S"


@slow_step
def station_ratios(data: EventData, egf: EventData, wave: str, window_scale: float) -> Ratios:
    """Spectra of both events, and of the noise before them, at each shared station."""
    stations = [egf.stations[name] for name in shared_stations(data, egf)]
    require_between("window_scale", window_scale, 0.2, 10)
    scale = _WINDOW * window_scale * expected_duration(data, egf)
    dt = max(float(np.median([min(c.dt for c in s.channels) for s in stations])), scale / 600)
    shaping = partial(butterworth, band=(0.1 / scale, None), corners=4)
    twins, skipped = cut_twins(data, egf, [wave], scale, 0.2 * scale, dt, shaping)
    if 0.35 / dt * scale < 4:
        raise InputError("The records are sampled too coarsely for a source this brief.")
    frequency = np.exp(np.arange(np.log(0.5 / scale), np.log(0.35 / dt), _STEP))
    log_ratio, snr = np.swapaxes([twin.spectral_ratio(dt, frequency) for twin in twins], 0, 1)
    names = [twin.station.name for twin in twins]
    skipped = {name.split()[0]: reason for name, reason in skipped.items()}
    return Ratios(data, egf, wave, names, frequency, log_ratio, snr, skipped)


def _grid(log_ratio: Floats, usable: Bools, shapes: Floats) -> tuple[Floats, Floats]:
    """(station, corner, small event's corner): squared residual, and the level that is best."""
    weights = usable / np.maximum(usable.sum(axis=1, keepdims=True), 1)
    means = weights @ shapes.T
    level = (weights * log_ratio).sum(axis=1)[:, None, None] - means[:, :, None] + means[:, None]
    residual = (log_ratio[:, None] - shapes) * usable[:, None]
    cost = (residual**2).sum(axis=2)[:, :, None] + 2 * residual @ shapes.T
    cost += (usable @ shapes.T**2)[:, None] - usable.sum(axis=1)[:, None, None] * level**2
    return np.where(np.tri(len(shapes), dtype=bool), 1e12, np.maximum(cost, 0)), level


def _add_event_values(
    result: ResultBuilder,
    ratios: Ratios,
    corners: Floats,
    cost: Floats,
    level: Floats,
    usable: Bools,
    draws: Floats,
) -> float:
    """Intervals join a bootstrap over stations with the misfit's own, which serves for a few."""
    count, total = len(cost), cost.sum(axis=0)
    best = np.unravel_index(total.argmin(), total.shape)
    drawn = np.unravel_index((draws @ cost.reshape(count, -1)).argmin(axis=1), total.shape)
    variance = max(total.min() / usable.sum(), 0.05**2)
    allowed = np.nonzero(total <= total.min() + NORMAL_90**2 * variance * _BINS_PER_DATUM)

    def interval(values: Floats) -> Estimate:
        low, high = np.percentile(values[drawn], [5, 95])
        return Estimate(
            float(values[best]), min(low, values[allowed].min()), max(high, values[allowed].max())
        )

    fc, egf_fc = map(interval, np.meshgrid(corners, corners, indexing="ij"))
    covered = ratios.frequency[usable.sum(axis=0) >= max(usable.sum(axis=0).max() / 3, 1)]
    bottom, top = covered[0] * _MARGIN, covered[-1] / _MARGIN
    between, trade = station_average(level[:, *best], 0.3), interval(level.mean(axis=0))
    below = np.hypot(between.value - between.low, trade.value - trade.low)
    above = np.hypot(between.high - between.value, trade.high - trade.value)
    ratio = Estimate(between.value, between.value - below, between.value + above).exp()
    fitted, why, why_ratio, why_egf = ratio.value, None, None, None
    if fc.value < bottom:
        why = why_ratio = (
            f"The ratio has no plateau above {covered[0]:.2g} Hz: lengthen the windows."
        )
        fc, ratio = Estimate(np.nan, 0, bottom), Estimate(np.nan, ratio.low, np.inf)
    elif fc.value > top or egf_fc.value < 1.3 * fc.value:
        why, fc = "The ratio is flat, so no corner is in the band.", Estimate(np.nan, top, np.inf)
        egf_fc = Estimate(np.inf, top, np.inf)
    if egf_fc.value > top:
        why_egf = f"The small event's corner is above the band, which ends at {covered[-1]:.2g} Hz."
        egf_fc = Estimate(np.nan, min(egf_fc.low, top), np.inf)
    result.estimate("moment_ratio", ratio, "1", why_ratio)
    result.estimate("fc", fc, "Hz", why)
    result.estimate("egf_fc", egf_fc, "Hz", why_egf)
    event = ratios.data.event
    with np.errstate(divide="ignore"):
        radius = source_radius(np.array(fc), material_at(event.depth).vs, "brune", ratios.wave)
        result.estimate("radius", Estimate(*radius[[0, 2, 1]]), "m", why)
        if event.magnitude is not None:
            drop = circular_stress_drop(seismic_moment(event.magnitude), radius)
            result.estimate("stress_drop", Estimate(*drop), "Pa", why)
    for flag in pair_flags(ratios.data, ratios.egf, fitted):
        result.flag(flag)
    return fitted
