"""`invert_centroid`: moment tensor, position, depth and time from mantle waves."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, check_depth, require_between, require_choice
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle import centroid_fit as steps
from seistools.moments.mantle.centroid_errors import centroid_ensemble
from seistools.moments.mantle.centroid_fit import DEPTH_LIMITS, WEAK_ELEMENTS, Fit, Problem
from seistools.moments.mantle.records import (
    RECORD_LENGTH,
    MantleRecords,
    Position,
    prepare_records,
    require_mantle_band,
)
from seistools.moments.mantle.timing import judge_centroid_time
from seistools.records.checked import checked
from seistools.records.coverage import add_coverage
from seistools.records.doubts import MECHANISM, judge_fit
from seistools.records.errors import Ensemble
from seistools.records.stations import require_some
from seistools.records.teleseismic_errors import INTERVALS
from seistools.waves.modes.catalogue import DEFAULT_MODEL, Progress
from seistools.waves.modes.path_average import is_three_d

# From each magnitude up: a band in Hz in which the source is a point, yet above the noise.
_BANDS = {8.6: (0.0012, 0.003), 7.5: (0.002, 0.006), 6.7: (0.003, 0.007), -9.0: (0.004, 0.008)}
WHOLE_BAND = (0.0012, 0.008)
_DEPTH_STEPS = 1e3 * np.array([-60, -30, -15, -7, 0, 7, 15, 30, 60])


@method("data")
@checked
def invert_centroid(
    data: EventData,
    *,
    band: tuple[float, float] | None = None,
    components: str = "ZRT",
    earth: PathLike = DEFAULT_MODEL,
    record_length: float = RECORD_LENGTH,
    shallow: str = "damp",
    kind: str = "deviatoric",
    start: tuple[float, float] | None = None,
    depth: float | None = None,
    half_duration: float | None = None,
    iterations: int = 20,
    exclude: Collection[str] = (),
    bootstrap: int = 200,
    seed: int = 0,
    intervals: str = "full",
    progress: Progress | None = None,
) -> xr.Dataset:
    """The centroid moment tensor of a large earthquake, from its hypocentre and records alone.

    Parameters
    ----------
    band
        Hz. The default follows the size that a first fit at the hypocentre finds.
    components
        "ZRT", or "Z" for verticals only.
    earth
        A whole-Earth model, as for `normal_modes`, or "3d" for PREM corrected along each path.
    record_length
        Use at most this many seconds after the origin.
    shallow
        What to do with Mrθ and Mrφ, which a shallow source barely excites: "damp" them, leave
        them "free", or "project" them out of the data and report them as zero.
    kind
        "deviatoric", or "full" to allow a change of volume.
    start
        Latitude and longitude from which to begin, in place of the epicentre.
    depth
        Hold the centroid this many m down.
    half_duration
        Of the triangle of moment rate, in s. The default scales with the moment.
    iterations
        The most steps to take. With 0 the position is held, and only time and tensor are fitted.
    exclude
        Stations to leave out.
    bootstrap
        Number of resamplings of the stations behind the intervals.
    intervals
        "full" adds the errors of the Earth and of the band to those of the "stations".
    """
    require_choice("shallow", shallow, steps.SHALLOW_RULES)
    require_choice("intervals", intervals, INTERVALS)
    require_choice("kind", kind, steps.KINDS)
    require_between("iterations", iterations, 0, 200)
    require_between("bootstrap", bootstrap, 20, 100_000)
    require_between("half_duration", half_duration or 0, 0, 1000, "s")
    wide = covering(band)
    records = prepare_records(data, wide, components, earth, record_length, progress=progress)
    records = records.without(exclude)
    require_some(records.stations, records.skipped, 3)
    position = _first_position(records, start, depth)
    free = np.array([iterations > 0] * 2 + [iterations > 0 and depth is None, True])

    def descend(place: Position) -> tuple[Problem, list[Fit]]:
        chosen = default_band(records, place) if band is None else require_mantle_band(band)
        problem = Problem(records, chosen, kind == "deviatoric", shallow)
        fit = steps.scan_time(problem, place)
        fit = steps.with_duration(problem, fit, steps.robust_weights(problem, fit), half_duration)
        return problem, steps.iterate(problem, fit, free, iterations or 2, half_duration)[0]

    problem, history = descend(position)
    if free[2] and (other := steps.distant_start(problem, position, history[-1].trial.position)):
        problem, history = descend(other)
    offered = problem
    problem, fit = _screened(problem, history[-1])
    profile = _depth_profile(problem, fit) if free[2] else [fit]
    fit = min(profile, key=lambda trial: trial.misfit)
    left = max(iterations + 1 - len(history), 0) if iterations else 1
    more, converged = steps.iterate(problem, fit, free, left, half_duration)
    history += more

    result = ResultBuilder(skipped=problem.records.skipped)
    result.chose(band=problem.band, earth=str(earth))
    ensemble = centroid_ensemble(
        problem, history[-1], free, bootstrap, seed, is_three_d(earth), intervals == "full"
    )
    _add_source(result, problem, history[-1], ensemble, free)
    _add_search(result, history, profile)
    _add_waveforms(result, problem, history[-1])
    _judge_verticals(result, offered, history[-1])
    if free[2] and abs(history[-1].trial.position.depth - position.depth) > 100e3:
        result.flag("The centroid is over 100 km from the hypocentre's depth: check the latter.")
    if iterations and not converged:
        result.flag(f"The centroid was still moving after {iterations} steps.")
    return result.build()


def covering(band: tuple[float, float] | None) -> tuple[float, float]:
    """The band in which to prepare records, so that the same ones serve all of `WHOLE_BAND`."""
    low, high = require_mantle_band(band or WHOLE_BAND)
    return min(low, WHOLE_BAND[0]), max(high, WHOLE_BAND[1])


def default_band(records: MantleRecords, position: Position) -> tuple[float, float]:
    """The band for the size that the best-fitting of the usual bands finds at `position`."""
    fits = [steps.scan_time(Problem(records, band), position) for band in _BANDS.values()]
    mw = MomentTensor.from_use(min(fits, key=lambda fit: fit.misfit).tensor).mw
    return next(band for least, band in _BANDS.items() if mw >= least)


def _first_position(
    records: MantleRecords, start: tuple[float, float] | None, depth: float | None
) -> Position:
    event = records.data.event
    latitude, longitude = (event.latitude, event.longitude) if start is None else start
    if not (abs(latitude) <= 90 and np.isfinite(longitude)):
        raise InputError(f"start must be a latitude and a longitude, not {start!r}.")
    if depth is not None:
        check_depth(depth)
    depth = float(np.clip(event.depth, *DEPTH_LIMITS) if depth is None else depth)
    return Position(float(latitude), float(longitude), depth)


def _screened(problem: Problem, fit: Fit) -> tuple[Problem, Fit]:
    bad = steps.screen(problem, fit)
    kept, records = ~np.isin(problem.records.names, list(bad)), problem.records.dropping(bad)
    problem, fit = replace(problem, records=records), replace(fit, kernels=fit.kernels[kept])
    weights = steps.robust_weights(problem, fit)
    return problem, steps.fit_tensor(problem, fit.trial, weights, fit.kernels)


def _depth_profile(problem: Problem, fit: Fit) -> list[Fit]:
    """Fits above and below: a step in the model's rigidity can trap the iteration."""
    weights, position = steps.robust_weights(problem, fit), fit.trial.position
    depths = np.unique(np.clip(position.depth + _DEPTH_STEPS, *DEPTH_LIMITS))
    trials = [replace(fit.trial, position=position._replace(depth=float(z))) for z in depths]
    return [steps.fit_tensor(problem, trial, weights) for trial in trials]


def _add_source(
    result: ResultBuilder, problem: Problem, fit: Fit, errors: Ensemble, free: Bools
) -> None:
    ensemble = errors.members
    reported = ~np.isin(np.arange(6), WEAK_ELEMENTS if problem.shallow == "project" else [])
    tensor = MomentTensor.from_use(fit.tensor * reported)
    add_mechanism(result, tensor, ensemble[:, :6] * reported)
    if problem.shallow == "project":
        result.flag("Mrθ and Mrφ are projected out and shown as zero: M0 is a lower bound.")
    elif ensemble[:, WEAK_ELEMENTS].std(axis=0).max() > 0.15 * tensor.m0:
        result.flag("Mrθ and Mrφ are weakly resolved, so dip trades off against moment.")
    latitude, longitude, depth = fit.trial.position
    east_degree = METRES_PER_DEGREE * np.cos(np.radians(latitude))
    values = {
        "latitude": (latitude, METRES_PER_DEGREE, "degrees"),
        "longitude": (longitude, east_degree, "degrees"),
        "depth": (depth, 1.0, "m"),
        "centroid_time": (fit.trial.time, 1.0, "s"),
    }
    for (name, (value, scale, units)), shift in zip(values.items(), ensemble.T[6:], strict=True):
        estimate, doubt = percentile_interval(value, value + shift / scale), None
        index = 6 + list(values).index(name)
        result.errors(name, {key: float(v[:, index].std()) for key, v in errors.alone.items()})
        if name == "depth":
            estimate = Estimate(value, max(estimate.low, 0.0), estimate.high)
            if free[2] and depth in DEPTH_LIMITS:
                doubt = f"The depth stopped at its limit of {depth / 1e3:g} km."
                if depth == DEPTH_LIMITS[0]:
                    estimate = estimate._replace(low=0.0)
        if free[index - 6]:
            result.estimate(name, estimate, units, doubt)
        else:
            result.held(name, value, units)
    sizes = {
        key: np.log([MomentTensor.from_use(m).m0 for m in v[:, :6]])
        for key, v in errors.alone.items()
    }
    result.errors("mw", {key: float(size.std()) for key, size in sizes.items()})
    judge_centroid_time(result, problem.records.data.event, fit.trial.time, tensor.m0)
    result.add("half_duration", fit.trial.half_duration, "s")


def _judge_verticals(result: ResultBuilder, offered: Problem, fit: Fit) -> None:
    """Judge the fit before screening. Horizontals are often all noise at these periods."""
    vertical = np.isnan(offered.records.pointing)
    judged = vertical if vertical.any() else ~vertical
    judge_fit(result, offered.observed[judged], (fit.tensor @ offered.kernels(fit.trial))[judged])


def _add_search(result: ResultBuilder, history: list[Fit], profile: list[Fit]) -> None:
    trials = list(dict.fromkeys(fit.trial for fit in history))
    result.coordinate("step", np.arange(len(trials)))
    path = np.array([(*trial.position, trial.time) for trial in trials]).T
    units = {"latitude": "degrees", "longitude": "degrees", "depth": "m", "time": "s"}
    for (name, unit), values in zip(units.items(), path, strict=True):
        result.add(f"step_{name}", values, unit, "step")
    result.coordinate("trial_depth", [fit.trial.position.depth for fit in profile], "m")
    result.add("depth_misfit", [fit.misfit for fit in profile], "1", "trial_depth")


def _add_waveforms(result: ResultBuilder, problem: Problem, fit: Fit) -> None:
    records = problem.records
    residual = np.sum((problem.observed - fit.synthetic) ** 2, axis=1)
    weights = 1 / np.sum(fit.kernels**2, axis=(1, 2))  # these do not favour the traces that fit
    reduction = float(1 - (weights @ residual) / (weights @ problem.power))
    result.add("variance_reduction", reduction, "1")
    if reduction < 0.4:
        poor = "The synthetics explain under 40% of the records: try another band."
        result.doubt(Reason(Kind.MISFIT, poor))
    azimuths = [station.path.azimuth for station in records.stations]
    if gap := add_coverage(result, azimuths, "the centroid's place trades off against its time"):
        result.doubt(gap, [*MECHANISM, "latitude", "longitude", "centroid_time"])
    if len(azimuths) < 5:
        result.flag(f"Only {len(azimuths)} stations fix the centroid.")
    result.coordinate("trace", records.names)
    result.coordinate("time", records.times, "s")
    paths = [records.stations[index].path for index in records.station]
    result.add("station_name", records.station_names, "1", "trace")
    result.add("station_degrees", [path.degrees for path in paths], "degrees", "trace")
    result.add("station_distance", [path.distance for path in paths], "m", "trace")
    result.add("station_azimuth", [path.azimuth for path in paths], "degrees", "trace")
    result.add("station_variance_reduction", 1 - residual / problem.power, "1", "trace")
    for name, values in (("observed", problem.observed), ("synthetic", fit.synthetic)):
        spectra = np.zeros((len(values), problem.gain.size), dtype=complex)
        spectra[:, problem.gain > 0] = np.ascontiguousarray(values).view(complex)
        series = fft.irfft(spectra, records.nfft)[:, : records.times.size] / records.dt
        result.add(name, series, "m/s2", ("trace", "time"))
