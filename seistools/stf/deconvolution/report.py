"""The variables of a `deconvolve` result."""

from collections.abc import Mapping

import numpy as np

from seistools.core.pulses import pulse_moments
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate, jackknife_error, student_interval
from seistools.core.tensor import USE_COMPONENTS
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData
from seistools.records.coverage import add_coverage, azimuthal_gap
from seistools.records.doubts import SIZE
from seistools.records.egf import pair_flags
from seistools.records.size import catalogue_moment, expected_moment
from seistools.records.teleseismic_plan import TIMES
from seistools.stf.deconvolution.ends import tau_c_error
from seistools.stf.deconvolution.fit import Apparent, Fit
from seistools.stf.deconvolution.pairs import Prepared

_TYPICAL_SCATTER = 0.2  # of one record's centroid time and τc, as a fraction of τc
_ONE_DIRECTION = 270.0  # degrees of gap
_DEPTH_SENSITIVE = 1.5  # ratio of moments across the trial depths


def add_results(
    result: ResultBuilder, prepared: Prepared, fit: Fit, shared: Mapping[str, Floats]
) -> None:
    """Add the joint function with its measures, then each record's.

    `shared` holds standard errors of ln M0, the centroid time and τc, by their source.
    """
    last = max(fit.count, *(each.lags for each in fit.kept))
    time = prepared.dt * np.arange(-prepared.early - 1, last + 2, dtype=np.float64)

    rates = _rates([fit.x, *(each.x for each in fit.kept)], time, prepared.dt)
    joint, own = rates[0], rates[1:]
    result.coordinate("time", time, "s")
    unit = _add_measures(result, prepared, fit, time, shared)
    result.add("moment_rate", unit * joint, "N m/s", "time")
    result.add("duration", fit.count * prepared.dt, "s")
    result.add("longest_duration", prepared.longest, "s")
    result.add("variance_reduction", 1 - fit.misfit, "1")
    _add_measurements(result, prepared, fit, time, unit * own)
    if tensor := prepared.data.event.tensor:
        result.coordinate("component", USE_COMPONENTS)
        result.add("tensor", tensor.use, "N m", "component")
    azimuths = [each.pair.azimuth for each in fit.kept]
    if gap := add_coverage(result, azimuths, "directivity may shorten or lengthen the function"):
        # From one direction, an error in the mechanism changes every amplitude alike.
        is_narrow = prepared.egf is None and azimuthal_gap(azimuths) > _ONE_DIRECTION
        result.doubt(gap, TIMES + SIZE * is_narrow)
    if len(fit.kept) < 3:
        result.flag("Fewer than three records are used, so a faulty one would go unnoticed.")
    if joint[time > 0.9 * fit.count * prepared.dt].sum() > 0.12 * joint.sum():
        text = "The moment rate is still high where the function ends: try a longer duration."
        result.doubt(Reason(Kind.LIMIT, text), (*SIZE, *TIMES))


def _rates(solutions: list[Floats], time: Floats, dt: float) -> Floats:
    """(solution, time). A zero at either end makes the trapezoid rule exact."""
    padded = [np.pad(x / dt, (1, time.size - x.size - 1)) for x in solutions]
    return np.reshape(padded, (-1, time.size))


def _measures(time: Floats, rates: Floats) -> Floats:
    """Area, centroid time and τc. Negative lobes of a water-level result have no moments."""
    return np.array([np.trapezoid(rates, time), *pulse_moments(time, np.maximum(rates, 0))[1:]])


def _add_measures(
    result: ResultBuilder, prepared: Prepared, fit: Fit, time: Floats, shared: Mapping[str, Floats]
) -> float:
    """Returns the moment of the Green's function in N m."""
    ranges = _measures(time, _rates([fit.x, *fit.by_depth], time, prepared.dt))
    m0, best, count = fit.m0, ranges[:, 0], max(len(fit.jackknife), 1)
    errors = np.full(2, _TYPICAL_SCATTER * best[2] / count)
    if count > 1:
        resampled = np.nan_to_num(_measures(time, _rates(fit.jackknife, time, prepared.dt))[1:])
        errors = np.hypot(errors, [jackknife_error(row) for row in resampled])
    halves = np.array([student_interval(0, error, max(count - 1, 2)).high for error in errors])
    # Scatter between records and the doubt about depth are independent.
    below = np.hypot([m0.value - m0.low, *halves], best - np.nanmin(ranges, axis=1))
    above = np.hypot([m0.high - m0.value, *halves], np.nanmax(ranges, axis=1) - best)
    lows = np.maximum(best - below, [0.1 * m0.low, -np.inf, 0])
    estimates = [Estimate(*values) for values in zip(best, lows, best + above, strict=True)]
    if shared:
        estimates = _widened(
            result, estimates, shared, np.array([np.log(m0.high / m0.value), *halves]), ranges
        )
    result.estimate("centroid_time", estimates[1], "s")
    blurred = best[2] * prepared.band[1] < 0.4
    why = "The source is too brief for this band: tau_c is only an upper limit."
    result.estimate("tau_c", estimates[2], "s", why if blurred else None)
    if prepared.egf is not None:
        return _add_relative_moment(result, prepared.data, prepared.egf, estimates[0])
    result.moment(estimates[0])
    if ranges.shape[1] > 1:
        order = np.argsort(prepared.trial_depths)
        depths, moments = np.array(prepared.trial_depths)[order], ranges[0, order]
        result.coordinate("trial_depth", depths, "m")
        result.add("trial_m0", moments, "N m", "trial_depth")
        if moments.max() > _DEPTH_SENSITIVE * moments.min():
            result.flag(
                f"Moment trades against depth: it is {moments[0] / best[0]:.1f} times this at "
                f"{depths[0] / 1e3:.0f} km and {moments[-1] / best[0]:.1f} times at "
                f"{depths[-1] / 1e3:.0f} km. The interval includes that."
            )
    return 1.0


def _widened(
    result: ResultBuilder,
    estimates: list[Estimate],
    shared: Mapping[str, Floats],
    by_station: Floats,
    by_depth: Floats,
) -> list[Estimate]:
    """The estimates with the `shared` errors added in quadrature. Records each one's part."""
    rows, depths = np.array(estimates), by_depth.copy()
    rows[0], depths[0] = np.log(rows[0]), np.log(np.maximum(depths[0], 1e-3 * depths[0, 0]))
    extra = NORMAL_90 * np.linalg.norm(list(shared.values()), axis=0)[:, None]
    rows[:, 1:] = rows[:, :1] + np.hypot(rows[:, 1:] - rows[:, :1], extra) * [-1, 1]
    rows[0], rows[2] = np.exp(rows[0]), np.maximum(rows[2], 0)
    spans = (np.nanmax(depths, axis=1) - np.nanmin(depths, axis=1)) / 2 / NORMAL_90
    parts = {**shared, "stations": by_station / NORMAL_90}
    parts["hypocentre"] = np.hypot(parts["hypocentre"], spans)
    for index, name in enumerate(("mw", *TIMES)):
        result.errors(name, {source: float(sizes[index]) for source, sizes in parts.items()})
    return [Estimate(*row) for row in rows.tolist()]


def _add_relative_moment(
    result: ResultBuilder, data: EventData, egf: EventData, ratio: Estimate
) -> float:
    result.estimate("moment_ratio", ratio, "1")
    for flag in pair_flags(data, egf, ratio.value):
        result.flag(flag)
    if egf.event.magnitude is not None:
        unit = float(seismic_moment(egf.event.magnitude))
        result.moment(Estimate(*(unit * np.array(ratio))))
        return unit
    m0 = catalogue_moment(data.event) or ratio.value * expected_moment(egf.event, 0.0)
    why = "The small event has no magnitude, so m0 is the catalogue's; only the ratio is measured."
    result.moment(Estimate(m0, np.nan, np.nan), why)
    return m0 / ratio.value


def _tau_c_error(each: Apparent) -> float:
    onward = each.system.part(each.start, each.system.target.size - each.start)
    return tau_c_error(onward, np.maximum(each.x, 0), 0.3, each.pair.record.size)


def _add_measurements(
    result: ResultBuilder, prepared: Prepared, fit: Fit, time: Floats, rates: Floats
) -> None:
    pairs, along = [each.pair for each in fit.kept], "measurement"
    result.coordinate(along, [pair.name for pair in pairs])
    result.coordinate("axis", ["north", "east", "down"])
    result.add("apparent_moment_rate", rates, "N m/s", (along, "time"))
    result.add("station_name", [pair.station for pair in pairs], "1", along)
    result.add("phase", [pair.phase for pair in pairs], "1", along)
    result.add("azimuth", [pair.azimuth for pair in pairs], "degrees", along)
    result.add("station_distance", [pair.distance for pair in pairs], "m", along)
    result.add("takeoff", [pair.takeoff for pair in pairs], "degrees", along)
    result.add("slowness", [pair.slowness for pair in pairs], "s/m", (along, "axis"))
    names = {"station_m0": "N m", "station_centroid_time": "s", "station_tau_c": "s"}
    for (name, unit), values in zip(names.items(), _measures(time, rates), strict=True):
        result.add(name, values, unit, along)
    if prepared.egf is not None:
        errors = [_tau_c_error(each) for each in fit.kept] * _measures(time, rates)[2]
        result.add("station_tau_c_error", errors, "s", along)
    result.add("station_duration", [each.lags * prepared.dt for each in fit.kept], "s", along)
    result.add("station_misfit", [each.misfit for each in fit.kept], "1", along)
    result.add("station_shift", fit.shifts * prepared.dt, "s", along)

    width = max(min(pair.record.shape[1], fit.length + pair.lead) for pair in pairs)
    traces = np.full((3, len(pairs), width), np.nan)
    for row, (each, shift) in enumerate(zip(fit.kept, fit.shifts, strict=True)):
        pair, first = each.pair, -prepared.early
        series = [
            pair.data(fit.length),
            pair.matrix(first, each.x.size, fit.length) @ each.x,
            pair.matrix(first + shift, fit.x.size, fit.length) @ fit.x,
        ]
        parts = np.reshape(series, (3, len(pair.record), -1))
        shown = parts[:, parts[0].std(axis=1).argmax()]  # the strongest component
        traces[:, row, : shown.shape[1]] = shown / (abs(shown[0]).max() if prepared.egf else 1)
    result.coordinate("window_time", prepared.dt * (np.arange(width) - pairs[0].lead), "s")
    for name, values in zip(("record", "station_synthetic", "synthetic"), traces, strict=True):
        result.add(name, values, "1" if prepared.egf else "m", (along, "window_time"))
