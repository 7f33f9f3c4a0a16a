"""`invert_body_waves`: mechanism, depth and time function from teleseismic P and SH."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice, require_depths, require_positive
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.pulses import pulse_moments
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.types import Floats
from seistools.data.event_data import EventData, require_event_data
from seistools.moments.body_waves import search
from seistools.moments.body_waves.kernels import Kernels, default_depths, prepare_kernels
from seistools.moments.body_waves.search import Scan, Solution
from seistools.records import teleseismic
from seistools.records.checked import checked
from seistools.records.coverage import add_coverage
from seistools.records.ensemble import generator, station_weights
from seistools.records.moment_bias import allowing_for_misfit, flag_catalogue_moment
from seistools.records.size import catalogue_duration, expected_moment, scaled_duration
from seistools.records.stations import measurement_names

_EQUAL_FIT = 1.1  # errors of structure change a misfit by this factor, whatever the stations


@method("data")
@checked
def invert_body_waves(
    data: EventData,
    *,
    depth: float | None = None,
    duration: float | None = None,
    time_function: str = "free",
    smoothing: float = 0.3,
    align: bool = True,
    phases: Iterable[str] = ("P", "S"),
    band: tuple[float, float] | None = None,
    depths: Sequence[float] | None = None,
    depth_spread: float | None = None,
    t_star: float | str | None = None,
    earth: Any = None,
    water_depth: float = 0.0,
    exclude: Iterable[str] = (),
    bootstrap: int = 60,
    seed: int = 0,
) -> xr.Dataset:
    """Fit a double couple, its depth and its moment rate to P and SH at 28 to 92 degrees.

    At each trial depth a search over mechanisms alternates with a non-negative deconvolution.
    Settings that are not described here are those of `deconvolve`.

    Parameters
    ----------
    depth
        Hold the source at the trial depth nearest to this one, in m.
    duration
        In s. The default is twice the catalogue's centroid time, or else found from the misfit.
    time_function
        "free", or one "triangle" whose base is `duration`.
    depths
        Trial depths in m. The default range follows the hypocentre.
    bootstrap
        Resamplings of the stations, shared among the depths that fit equally well.

    Returns
    -------
    xarray.Dataset
        `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, `depth`, `variance_reduction` and
        `moment_rate(time)`; the waveforms; `depth_misfit(trial_depth)`; and, for a triangular
        time function, the surface `misfit(trial_depth, trial_duration)`.
    """
    require_event_data(data)
    require_positive(duration=duration)
    require_choice("time_function", time_function, ("free", "triangle"))
    require_between("smoothing", smoothing, 0, 1e3)
    require_between("bootstrap", bootstrap, 10, 10_000)
    event = data.event
    region, earth = teleseismic.source_region(earth, water_depth, event)
    m0, listed = expected_moment(event, teleseismic.TYPICAL_MAGNITUDE), catalogue_duration(event)
    longest = max(1.3 * listed if listed else 2.5 * scaled_duration(m0) + 5, duration or 0)
    low, high = teleseismic.Band.for_duration(listed or scaled_duration(m0))
    # One point stands for the fault, which holds only at longer periods than deconvolution uses.
    passed = teleseismic.require_passband(band or (low, high / 2), longest)
    trials = require_depths(
        default_depths(event.depth, region.tops[0]) if depths is None else depths
    )
    if depth is not None:
        require_between("depth", depth, 0.8 * trials[0], 1.2 * trials[-1], "m (see depths=)")
    spread = teleseismic.default_spread(m0) if depth_spread is None else depth_spread
    require_between("depth_spread", spread, 0, 200e3, "m")
    phases = teleseismic.require_phases(phases, event.depth)
    excluded, is_free = measurement_names(data, exclude), time_function == "free"

    kernels = prepare_kernels(data, phases, passed, longest, trials, spread, region, t_star)

    scan = search.scan(kernels, excluded, align, smoothing, (is_free and duration) or listed)
    solutions, used_duration = scan.solutions, scan.duration
    if not is_free:
        used_duration = duration or scan.durations[scan.surface.min(axis=0).argmin()]
        shape = search.triangle_shape(kernels, used_duration)
        solutions = [normals.with_shape(shape) for normals in scan.normals]
    misfits = np.array([solution.misfit for solution in solutions])
    best = int(misfits.argmin() if depth is None else abs(trials - depth).argmin())

    result = ResultBuilder(skipped=scan.skipped)
    result.chose(phases=phases, band=tuple(passed), depths=trials, depth_spread=spread)
    result.chose(earth=earth, exclude=excluded)
    rivals = np.flatnonzero(misfits <= _EQUAL_FIT * misfits.min()) if depth is None else [best]
    members, member_depths = _resample(kernels, scan, solutions, rivals, bootstrap, seed)
    elements = solutions[best].mechanism * solutions[best].moments.sum()
    add_mechanism(result, search.tensor_from(elements), members)
    _widen_moment(result, data, misfits[best])
    _add_depth(result, trials, best, member_depths if depth is None else None)
    result.add("variance_reduction", 1 - misfits[best], "1")
    result.add("duration", used_duration, "s")
    time = np.r_[0, kernels.peaks, kernels.peaks[-1] + kernels.peaks[0]]
    rate = np.pad(solutions[best].moments / kernels.peaks[0], 1)
    result.coordinate("time", time, "s")
    result.add("moment_rate", rate, "N m/s", "time")
    for name, value in zip(("centroid_time", "tau_c"), pulse_moments(time, rate)[1:], strict=True):
        result.add(name, value, "s")
    result.coordinate("trial_depth", trials, "m")
    result.coordinate("trial_duration", scan.durations, "s")
    result.add("misfit", scan.surface.copy(), "1", ("trial_depth", "trial_duration"))
    result.add("depth_misfit", misfits, "1", "trial_depth")
    _add_waveforms(result, kernels, scan, search.synthetics(kernels, best, solutions[best]))
    if misfits[best] > 0.6:
        result.flag("The model explains under 40% of the records, so the mechanism is doubtful.")
    return result.build()


def _widen_moment(result: ResultBuilder, data: EventData, misfit: float) -> None:
    """The bootstrap sees the scatter between stations, but not the bias that they share."""
    drawn = result.build()
    m0 = Estimate(*(float(drawn[name]) for name in ("m0", "m0_low", "m0_high")))
    m0 = allowing_for_misfit(m0, misfit)
    result.moment(m0)
    flag_catalogue_moment(result, data.event, m0)


def _resample(
    kernels: Kernels, scan: Scan, solutions: list[Solution], rivals: Any, count: int, seed: int
) -> tuple[Floats, Floats]:
    """Tensors and depths of a bootstrap over stations, shared among depths that fit equally."""
    rng, observed = generator(seed), kernels.observed(scan.shifts)
    used = np.flatnonzero(scan.weights)
    stations = np.unique([kernels.windows[i].station.name for i in used], return_inverse=True)[1]
    members, depths = [], []
    for depth in rivals:
        shape = solutions[depth].moments / solutions[depth].moments.sum()
        basis = (shape @ kernels.columns(depth))[used]
        normals, targets = basis @ basis.transpose(0, 2, 1), (basis * observed[used, None]).sum(2)
        draws = station_weights(stations.max() + 1, -(-count // len(rivals)), rng, smooth=True)
        for weights in scan.weights[used] * draws[:, stations]:
            normal = np.tensordot(weights, normals, 1)
            mechanism, size, _ = search.best_double_couple(normal, weights @ targets, True)
            members.append(search.tensor_from(size * mechanism).use)
            depths.append(kernels.depths[depth])
    return np.array(members), np.array(depths)


def _add_depth(result: ResultBuilder, depths: Floats, best: int, rivals: Floats | None) -> None:
    if rivals is None or depths.size == 1:
        why = "The depth was held fixed." if rivals is not None else None
        result.estimate("depth", Estimate(depths[best], np.nan, np.nan), "m", why)
        result.add("depth_resolved", False, "1")
        return
    value, low, high = percentile_interval(depths[best], rivals)
    half, why = np.diff(depths).min() / 2, None
    if low == depths[0] or high == depths[-1]:
        why = "Depths at the edge of the scan fit as well as the best: depth is not resolved."
    result.estimate("depth", Estimate(value, low - half, high + half), "m", why)


def _add_waveforms(result: ResultBuilder, kernels: Kernels, scan: Scan, predicted: Floats) -> None:
    used, along = scan.weights > 0, "measurement"
    windows = [window for window, use in zip(kernels.windows, used, strict=True) if use]
    observed, predicted = kernels.observed(scan.shifts)[used], predicted[used]
    azimuths = np.array([window.arrival.azimuth for window in windows])
    result.coordinate(along, [window.name for window in windows])
    result.coordinate("window_time", kernels.dt * (np.arange(kernels.length) - kernels.before), "s")
    result.add("record", observed, "m", (along, "window_time"))
    result.add("synthetic", predicted, "m", (along, "window_time"))
    result.add("station_name", [window.station.name for window in windows], "1", along)
    result.add("phase", [window.arrival.phase for window in windows], "1", along)
    result.add("azimuth", azimuths, "degrees", along)
    result.add("station_distance", [window.station.path.distance for window in windows], "m", along)
    result.add("takeoff", [window.arrival.ray.takeoff for window in windows], "degrees", along)
    result.add("station_shift", scan.shifts[used] * kernels.dt, "s", along)
    unexplained = ((observed - predicted) ** 2).sum(axis=1) / (observed**2).sum(axis=1)
    result.add("station_misfit", unexplained, "1", along)
    # Of every station that has a window, so that those left out can be drawn too.
    rays = {window.station.name: window.arrival for window in reversed(kernels.windows)}
    result.coordinate("ray", list(rays))
    result.add("ray_azimuth", [each.azimuth for each in rays.values()], "degrees", "ray")
    result.add("ray_takeoff", [each.ray.takeoff for each in rays.values()], "degrees", "ray")
    add_coverage(result, azimuths, "other mechanisms may fit")
    if all(window.arrival.wave == "P" for window in windows):
        result.flag("With P alone, strike and rake are less certain than their intervals say.")
