"""The variables and doubts of an `invert_body_waves` result."""

import numpy as np

from seistools.core.mechanisms import add_mechanism
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.tensor import MomentTensor, kagan_angles, use_to_matrices
from seistools.core.types import Floats
from seistools.moments.body_waves import search
from seistools.moments.body_waves.kernels import Kernels
from seistools.moments.body_waves.search import Scan, Solution
from seistools.moments.body_waves.uncertainty import CENTROID_TIME, DEPTH, LOG_MOMENT, TAU_C
from seistools.records.coverage import ONE_SIDED, add_coverage, azimuthal_gap
from seistools.records.doubts import MECHANISM, SIZE, judge_fit
from seistools.records.errors import Ensemble
from seistools.records.teleseismic_plan import TIMES

# Radiation repeats every half turn, but for a sign. With SH to tell its terms apart, stations
# over most of one half show it all.
_WIDEST_GAP_WITH_SH = 225.0
_WIDEST_SPREAD = 35.0  # degrees: beyond it, the kind of faulting is in doubt


def add_source(
    result: ResultBuilder, kernels: Kernels, solution: Solution, best: Floats, ensemble: Ensemble
) -> None:
    """Add mechanism, moment and time function, from the vector `best` and its ensemble."""
    members, m0 = ensemble.members, float(np.exp(best[LOG_MOMENT]))
    tensor = MomentTensor.from_use(m0 * best[:6])
    tensors = np.array([MomentTensor.from_use(row[:6]).scaled(1).use for row in members])
    add_mechanism(result, tensor, tensors * np.exp(members[:, [LOG_MOMENT]]))
    spread = np.percentile(kagan_angles(tensor.matrix, use_to_matrices(tensors)), 90)
    if spread > _WIDEST_SPREAD:
        text = f"Mechanisms {spread:.0f}° apart fit the records about equally well."
        result.doubt(Reason(Kind.MISFIT, text), MECHANISM)
    for name, index in zip(TIMES, (CENTROID_TIME, TAU_C), strict=True):
        value, low, high = percentile_interval(best[index], members[:, index])
        result.estimate(name, Estimate(value, max(low, 0.0) if index == TAU_C else low, high), "s")
    if best[TAU_C] * kernels.windows[0].band.high < 0.4:
        result.doubt(
            "The source is too brief for this band: tau_c is only an upper limit.", ["tau_c"]
        )
    indices = {"mw": LOG_MOMENT, "depth": DEPTH, "centroid_time": CENTROID_TIME, "tau_c": TAU_C}
    for name, index in indices.items():
        result.errors(name, {k: float(v[:, index].std()) for k, v in ensemble.alone.items()})
    rate = np.pad(solution.moments / solution.moments.sum() / kernels.peaks[0], 1)
    result.coordinate("time", kernels.times - kernels.advance, "s")
    result.add("moment_rate", m0 * rate, "N m/s", "time")
    result.add("variance_reduction", 1 - solution.misfit, "1")


def add_start(result: ResultBuilder, advance: float, is_earlier_still: bool) -> None:
    """Say that the waves came `advance` s early, and doubt everything if that is not enough."""
    if is_earlier_still:
        text = (
            f"The waves come over {advance:.0f} s before the hypocentre predicts, so the slip may "
            "be reversed: correct the origin time and depth."
        )
        result.doubt(Reason(Kind.LIMIT, text))
    elif advance:
        result.flag(
            f"The waves come about {advance:.0f} s before the hypocentre predicts, so the moment "
            "rate starts before the origin time. Check that time, and the depth."
        )


def add_depth(result: ResultBuilder, depths: Floats, best: int, ensemble: Ensemble) -> None:
    """Add the depth that the scan found. The trials' spacing adds to its interval."""
    value, low, high = percentile_interval(depths[best], ensemble.members[:, DEPTH])
    half, rivals = np.diff(depths).min() / 2, ensemble.alone["stations"][:, DEPTH]
    result.estimate("depth", Estimate(value, max(low - half, 0.0), high + half), "m")
    shallowest, deepest = np.percentile(rivals, [5, 95])
    if shallowest < depths[0] + half or deepest > depths[-1] - half:
        text = "Depths at the edge of the scan fit as well as the best: depth is not resolved."
        result.doubt(Reason(Kind.LIMIT, text), ["depth"])
    if best == depths.size - 1:
        text = "The best depth is the deepest tried: extend the scan with depths=."
        result.doubt(Reason(Kind.LIMIT, text), (*MECHANISM, *SIZE))


def add_fit(
    result: ResultBuilder, kernels: Kernels, scan: Scan, depth: int, solution: Solution
) -> None:
    """Add the waveforms, and doubt what a poor fit or one-sided stations spoil."""
    predicted = search.synthetics(kernels, depth, solution)
    _add_waveforms(result, kernels, scan, predicted)
    sound = [kind_of(scan.skipped.get(w.name, "")) is not Kind.EXCLUDED for w in kernels.windows]
    judge_fit(result, kernels.observed(scan.shifts)[sound], predicted[sound])
    used = [w.arrival for w, weight in zip(kernels.windows, scan.weights, strict=True) if weight]
    has_sh = sum(arrival.wave == "S" for arrival in used) >= 2
    azimuths = [arrival.azimuth for arrival in used]
    if gap := add_coverage(result, azimuths, "other mechanisms and durations may fit"):
        is_open = azimuthal_gap(azimuths) > (_WIDEST_GAP_WITH_SH if has_sh else ONE_SIDED)
        result.doubt(gap, None if is_open else TIMES)
    if not has_sh:
        result.flag("With P alone, strike and rake are less certain than their intervals say.")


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
