"""`invert_body_waves`: mechanism, depth and time function from teleseismic P and SH."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.mechanisms import add_mechanism
from seistools.core.pulses import pulse_moments
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.data.event_data import EventData
from seistools.moments.body_waves import search
from seistools.moments.body_waves.kernels import DEVIATORIC, Kernels, prepare
from seistools.moments.body_waves.search import Scan, Solution
from seistools.records.moment_bias import allowing_for_misfit, flag_catalogue_moment
from seistools.records.stations import measurement_names

_RESAMPLES = 60
_EQUAL_FIT = 1.1  # errors of structure change a misfit by this factor, whatever the stations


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
    layers: Any = None,
    water_depth: float = 0.0,
    exclude: Iterable[str] = (),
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

    Returns
    -------
    xarray.Dataset
        `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, `depth`, `variance_reduction` and
        `moment_rate(time)`; the waveforms; `depth_misfit(trial_depth)`; and, for a triangular
        time function, the surface `misfit(trial_depth, trial_duration)`.
    """
    require_positive(duration=duration)
    kernels = prepare(
        data,
        phases=phases,
        band=band,
        depths=depths,
        depth_spread=depth_spread,
        t_star=t_star,
        layers=layers,
        water_depth=water_depth,
        duration=duration,
    )
    return solve(
        kernels,
        depth=depth,
        duration=duration,
        time_function=time_function,
        smoothing=smoothing,
        align=align,
        exclude=exclude,
        seed=seed,
    )


def solve(
    kernels: Kernels,
    *,
    depth: float | None = None,
    duration: float | None = None,
    time_function: str = "free",
    smoothing: float = 0.3,
    align: bool = True,
    exclude: Iterable[str] = (),
    seed: int = 0,
) -> xr.Dataset:
    """The fast half of `invert_body_waves`."""
    data, depths = kernels.data, kernels.depths
    require_choice("time_function", time_function, ("free", "triangle"))
    require_between("smoothing", smoothing, 0, 1e3)
    if depth is not None:
        require_between("depth", depth, 0.8 * depths[0], 1.2 * depths[-1], "m (see depths=)")
    excluded, is_free = measurement_names(data, exclude), time_function == "free"
    scan = search.scan(kernels, excluded, bool(align), smoothing, duration if is_free else None)
    solutions, used_duration = scan.solutions, scan.duration
    if not is_free:
        used_duration = duration or scan.durations[scan.surface.min(axis=0).argmin()]
        shape = search.triangle_shape(kernels, used_duration)
        solutions = [normals.with_shape(shape) for normals in scan.normals]
    misfits = np.array([solution.misfit for solution in solutions])
    best = int(misfits.argmin() if depth is None else abs(depths - depth).argmin())

    settings: dict[str, Any] = {
        "depth": depth,
        "duration": duration,
        "time_function": time_function,
    }
    settings |= {"smoothing": smoothing, "align": align, "exclude": excluded, "seed": seed}
    result = ResultBuilder(
        "invert_body_waves",
        kernels.settings | settings,
        event=data.event,
        simulated=data.simulated,
        skipped=data.skipped | scan.skipped,
        notes=data.notes,
    )
    rivals = np.flatnonzero(misfits <= _EQUAL_FIT * misfits.min()) if depth is None else [best]
    members, member_depths = _resample(kernels, scan, solutions, rivals, seed)
    add_mechanism(
        result, _tensor(solutions[best].mechanism * solutions[best].moments.sum()), members
    )
    _widen_moment(result, data, misfits[best])
    _add_depth(result, depths, best, member_depths if depth is None else None)
    result.add("variance_reduction", 1 - misfits[best], "1")
    result.add("duration", used_duration, "s")
    time = np.r_[0, kernels.peaks, kernels.peaks[-1] + kernels.peaks[0]]
    rate = np.pad(solutions[best].moments / kernels.peaks[0], 1)
    result.coordinate("time", time, "s")
    result.add("moment_rate", rate, "N m/s", "time")
    for name, value in zip(("centroid_time", "tau_c"), pulse_moments(time, rate)[1:], strict=True):
        result.add(name, value, "s")
    result.coordinate("trial_depth", depths, "m")
    result.coordinate("trial_duration", scan.durations, "s")
    result.add("misfit", scan.surface, "1", ("trial_depth", "trial_duration"))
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
    result.estimate("m0", m0, "N m")
    result.estimate("mw", Estimate(*moment_magnitude(np.array(m0))), "1")
    flag_catalogue_moment(result, data.event, m0)


def _tensor(elements: Floats) -> MomentTensor:
    return MomentTensor.from_ned(elements @ DEVIATORIC)


def _resample(
    kernels: Kernels, scan: Scan, solutions: list[Solution], rivals: Any, seed: int
) -> tuple[Floats, Floats]:
    """Tensors and depths of a bootstrap over stations, shared among depths that fit equally."""
    rng, observed = np.random.default_rng(seed), kernels.observed(scan.shifts)
    used = np.flatnonzero(scan.weights)
    stations = np.unique([kernels.windows[i].station.name for i in used], return_inverse=True)[1]
    members, depths = [], []
    for depth in rivals:
        shape = solutions[depth].moments / solutions[depth].moments.sum()
        basis = (shape @ kernels.columns(depth))[used]
        normals, targets = basis @ basis.transpose(0, 2, 1), (basis * observed[used, None]).sum(2)
        for _ in range(-(-_RESAMPLES // len(rivals))):
            # Rubin's (1981) continuous weights never leave too few stations for a mechanism.
            weights = scan.weights[used] * rng.exponential(size=stations.max() + 1)[stations]
            normal = np.tensordot(weights, normals, 1)
            mechanism, size, _ = search.best_double_couple(normal, weights @ targets, True)
            members.append(_tensor(size * mechanism).use)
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
    result.add("takeoff", [window.arrival.ray.takeoff for window in windows], "degrees", along)
    result.add("station_shift", scan.shifts[used] * kernels.dt, "s", along)
    unexplained = ((observed - predicted) ** 2).sum(axis=1) / (observed**2).sum(axis=1)
    result.add("station_misfit", unexplained, "1", along)
    gap = np.diff(np.sort(azimuths), append=azimuths.min() + 360).max()
    result.add("azimuthal_gap", gap, "degrees")
    if gap > 220:
        result.flag(f"The stations leave a gap of {gap:.0f} degrees, so other mechanisms may fit.")
    if all(window.arrival.wave == "P" for window in windows):
        result.flag("With P alone, strike and rake are less certain than their intervals say.")
