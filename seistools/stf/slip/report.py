"""What `invert_slip` returns, and the doubts that it raises."""

import numpy as np

from seistools.core.errors import InputError
from seistools.core.geometry import wrap_degrees
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.records.coverage import add_coverage
from seistools.records.moment_bias import allowing_for_misfit, flag_catalogue_moment
from seistools.stf.slip import uncertainty
from seistools.stf.slip.measures import Measures, measure, slip_vectors
from seistools.stf.slip.search import Search
from seistools.stf.slip.solver import Fault

_MAP = ("down_dip", "along_strike")
_UNITS = ("N m", "m2", "Pa", "m", "m", "m", "m", "m")
_SIZES = 5  # the first of the `Measures`, which are positive


def add_search(result: ResultBuilder, search: Search, squares: int | None, seed: int) -> None:
    """Add every variable and flag."""
    if not search.best.slip.any():
        raise InputError("No slip of this sense fits the data. Is the rake reversed?")
    result.add("smoothing", search.smoothing, "1")
    if doubt := search.blindness:
        result.flag(f"{doubt}, so the place of the slip, its speed and its plane are unresolved.")
    add_coverage(result, search.azimuths, None if doubt else "slip may be displaced")
    resampled = uncertainty.jackknife(search.system, search.strength, search.best)
    _add_plane(result, search)
    if search.setup.problem.kind != "static":
        _add_timing(result, search)
    _add_measures(result, search, resampled)
    _add_maps(result, search, resampled)
    _add_fit(result, search)
    if squares:
        pair = uncertainty.checkerboard(search.system, search.strength, search.best, squares, seed)
        peak = pair[0].sum(axis=0).max() or 1
        for name, layers in zip(("input", "output"), pair, strict=True):
            pattern = layers.sum(axis=0).reshape(search.system.fault.grid.shape)
            result.add(f"checkerboard_{name}", pattern / peak, "1", _MAP)
    if curve := search.curve:
        result.coordinate("trial_smoothing", curve.smoothing)
        result.add("smoothing_misfit", curve.misfit.copy(), "1", "trial_smoothing")
        result.add("smoothing_roughness", curve.roughness.copy(), "m", "trial_smoothing")


def _add_plane(result: ResultBuilder, search: Search) -> None:
    planes = list({o.trial.plane: o.fault.grid.plane for o in search.outcomes}.values())
    result.coordinate("plane", np.arange(len(planes)))
    for i, name in enumerate(("strike", "dip", "rake")):
        result.add(name, float(search.system.fault.grid.plane[i]), "degrees")
        result.add(f"plane_{name}", [float(plane[i]) for plane in planes], "degrees", "plane")
    least = search.variances.reshape(len(planes), -1).min(axis=1)
    result.add("plane_variance", least, "1", "plane")
    if len(planes) > 1:
        ratio = np.sort(least)[1] / least.min()
        sure = float(uncertainty.confidence(ratio, search.freedom))
        result.add("plane_confidence", sure, "1")
        result.add("plane_resolved", sure > 0.9 and not search.blindness, "1")
        if sure <= 0.9:
            result.flag(f"The other plane fits nearly as well (F test: {sure:.0%} confidence).")


def _add_timing(result: ResultBuilder, search: Search) -> None:
    trials, best = np.array([outcome.trial for outcome in search.outcomes]), search.best.trial
    rises, speeds = np.unique(trials[:, 1]), np.unique(trials[:, 2])
    result.coordinate("trial_rise_time", rises, "s")
    result.coordinate("trial_speed", speeds, "m/s")
    dims, shape = ("plane", "trial_rise_time", "trial_speed"), (-1, rises.size, speeds.size)
    result.add("trial_variance", search.variances.reshape(shape), "1", dims)
    result.add("best_speed", best.speed, "m/s")

    allowed = np.array([outcome.trial for outcome in search.admissible])
    low, high = _bracket(rises, allowed[:, 1])
    result.estimate("rise_time", Estimate(best.rise_time, low, high), "s")
    result.add("rise_time_resolved", rises.size > 1 and low > 0 and high < np.inf, "1")
    low, high = _bracket(speeds, allowed[:, 2])
    if speeds.size > 1:
        blur = 1 + _place_error(search)
        low, high = low / blur, high * blur
    value, doubt = best.speed, None
    if speeds.size > 1 and (low == 0 or high == np.inf):
        doubt = "The rupture speed is unresolved: every speed tried fits."
        if low > 0 or high < np.inf:
            side, bound = ("above", low) if low > 0 else ("below", high)
            doubt = f"The data only bound the rupture speed, to {side} {bound / 1e3:.1f} km/s."
        if best.speed in speeds[[0, -1]] or search.blindness:
            value = np.nan
    elif high > 3 * low:
        doubt = f"The data only bound the rupture speed, to {low / 1e3:.1f}-{high / 1e3:.1f} km/s."
    result.estimate("rupture_speed", Estimate(value, low, high), "m/s", doubt)
    result.add("rupture_speed_resolved", speeds.size > 1 and doubt is None, "1")


def _place_error(search: Search) -> float:
    """Half a cell, over the slip's mean distance from the hypocentre.

    The data time the slip, and the grid places it no better than this. No F test sees that.
    """
    fault = search.system.fault
    distances = np.linalg.norm(fault.grid.offsets, axis=1)
    mean = np.average(distances, weights=fault.rigidity * search.slip(search.best.slip))
    return float(0.5 * fault.grid.cell_size / max(mean, 0.5 * fault.grid.cell_size))


def _bracket(tried: Floats, allowed: Floats) -> tuple[float, float]:
    """The allowed range, out to halfway to the next value tried, and open at the scan's ends."""
    if tried.size == 1:
        return tried[0], tried[0]
    edges = np.r_[0, (tried[1:] + tried[:-1]) / 2, np.inf]
    first, last = np.searchsorted(tried, [allowed.min(), allowed.max()])
    return edges[first], edges[last + 1]


def _add_measures(result: ResultBuilder, search: Search, resampled: list[Floats]) -> None:
    """Intervals span the admissible trials, the neighbouring smoothings and the jackknife's."""

    def values(layers: Floats, fault: Fault = search.system.fault) -> Floats:
        numbers = np.array(measure(fault, search.slip(layers, fault)))
        return np.r_[np.log(numbers[:_SIZES]), numbers[_SIZES:]]

    best = values(search.best.slip)
    others = [values(outcome.slip, outcome.fault) for outcome in search.admissible]
    if curve := search.curve:
        others += map(values, curve.slips[max(curve.corner - 2, 0) : curve.corner + 3])
    if resampled:
        spread = np.nanstd([best, *map(values, resampled)], axis=0) * np.sqrt(len(resampled))
        others += [best - NORMAL_90 * spread, best + NORMAL_90 * spread]
    table = np.array([best, np.nanmin(others, axis=0), np.nanmax(others, axis=0)])
    table[:, :_SIZES] = np.exp(table[:, :_SIZES])
    blind = search.blindness is not None
    given = search.setup.problem.kind == "apparent"  # the moment is an input
    if search.setup.problem.kind in ("teleseismic", "near_field"):
        table[:, 0] = m0 = allowing_for_misfit(Estimate(*table[:, 0]), search.unexplained)
        flag_catalogue_moment(result, search.setup.problem.event, m0)
    if blind:  # slip could lie anywhere on the grids
        offsets = np.vstack([outcome.fault.grid.offsets for outcome in search.outcomes])
        table[1:, _SIZES:] = offsets.min(axis=0), offsets.max(axis=0)
    for name, unit, column in zip(Measures._fields, _UNITS, table.T, strict=True):
        result.estimate(name, Estimate(*column), unit)
        result.add(f"{name}_resolved", not (given if name == "m0" else blind), "1")
    result.estimate("mw", Estimate(*moment_magnitude(table[:, 0])), "1")
    result.add("mw_resolved", not given, "1")

    north, east = table[:, _SIZES], table[:, _SIZES + 1]
    azimuth = np.degrees(np.arctan2(east[0], north[0])) % 360
    turns = wrap_degrees(np.degrees(np.arctan2(east[1:, None], north[1:])) - azimuth)
    centred = north[1] <= 0 <= north[2] and east[1] <= 0 <= east[2]
    ends = (-180, 180) if centred else (turns.min(), turns.max())
    result.estimate("centroid_azimuth", Estimate(azimuth, *(azimuth + np.array(ends))), "degrees")
    result.add("centroid_azimuth_resolved", not centred, "1")


def _add_maps(result: ResultBuilder, search: Search, resampled: list[Floats]) -> None:
    fault, trial = search.system.fault, search.best.trial
    grid, vectors = fault.grid, slip_vectors(search.setup, fault, search.best.slip)
    total = vectors.sum(axis=0).reshape(grid.shape)
    slip, rake = abs(total), grid.plane.rake
    result.coordinate("down_dip", grid.down_dip, "m")
    result.coordinate("along_strike", grid.along_strike, "m")
    result.add("cell_size", grid.cell_size, "m")
    result.add("slip", slip, "m", _MAP)
    turn = np.where(slip > 0, wrap_degrees(np.angle(total, deg=True) - rake), 0)
    result.add("slip_rake", rake + turn.round(9), "degrees", _MAP)
    result.add("rigidity", fault.rigidity.reshape(grid.shape).copy(), "Pa", _MAP)
    result.add("cell_depth", grid.positions[:: grid.shape[1], 2], "m", "down_dip")
    if resampled:
        error = np.std([search.slip(each) for each in resampled], axis=0)
        result.add("slip_error", np.sqrt(len(resampled) - 1) * error.reshape(grid.shape), "m", _MAP)
    rim = [slip[-1], slip[:, 0], slip[:, -1], *([] if grid.reaches_surface else [slip[0]])]
    if min(grid.shape) > 2 and np.concatenate(rim).max() > 0.5 * slip.max():
        result.flag("Large slip reaches the edge of the grid: try a larger length or width.")
    if search.setup.problem.kind == "static":
        return
    start = np.linalg.norm(grid.offsets, axis=1) / trial.speed
    result.add("rupture_time", start.reshape(grid.shape), "s", _MAP)
    result.coordinate("window", np.arange(len(vectors)))
    result.add("window_slip", abs(vectors).reshape(-1, *grid.shape), "m", ("window", *_MAP))


def _add_fit(result: ResultBuilder, search: Search) -> None:
    setup, problem = search.setup, search.setup.problem
    used, reduction = setup.weights.any(axis=1), 1 - search.unexplained
    result.add("variance_reduction", reduction, "1")
    result.add("independent_samples", search.freedom, "1")
    if reduction < 0.4:
        result.flag(f"The fit is poor ({reduction:.0%} of the variance): do not trust the map.")
    result.coordinate("measurement", np.array(problem.names)[used])
    result.add("azimuth", problem.azimuth[used], "degrees", "measurement")
    if problem.distance is not None:
        result.add("station_distance", problem.distance[used], "m", "measurement")
    observed, synthetic = problem.observed[used], search.synthetic[used]
    if problem.receivers is not None:
        first = np.sort(np.unique(problem.stations, return_index=True)[1])
        result.coordinate("station", problem.stations[first])
        result.add("station_north", problem.receivers[first, 0], "m", "station")
        result.add("station_east", problem.receivers[first, 1], "m", "station")
    if problem.kind == "static":
        result.add("observed", observed[:, 0], "m", "measurement")
        result.add("synthetic", synthetic[:, 0], "m", "measurement")
        return
    weights, along = setup.weights[used], ("measurement", "time")
    power = np.maximum(np.sum((weights * observed) ** 2, axis=1), 1e-200)
    left = np.sum((weights * (observed - synthetic)) ** 2, axis=1)
    result.add("station_variance_reduction", 1 - left / power, "1", "measurement")
    result.add("station_shift", setup.shifts[used], "s", "measurement")
    result.coordinate("time", problem.times, "s")
    for name, traces in (("observed", observed), ("synthetic", synthetic)):
        result.add(name, np.where(weights > 0, traces, np.nan), problem.units, along)
