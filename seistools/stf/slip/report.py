"""What `invert_slip` returns, and the doubts that it raises."""

import numpy as np

from seistools.core.errors import InputError
from seistools.core.geometry import wrap_degrees
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.records.coverage import add_coverage
from seistools.records.errors import SPEED_ERROR
from seistools.stf.slip import uncertainty
from seistools.stf.slip.fits import add_fits
from seistools.stf.slip.maps import MAP, add_maps
from seistools.stf.slip.measures import Measures, measure
from seistools.stf.slip.search import Search
from seistools.stf.slip.solver import Fault

_UNITS = ("N m", "m2", "Pa", "m", "m", "m", "m", "m")
_ORIGIN_ERROR = 1.0  # s, usual for a regional catalogue
_PLACE = ("centroid_north", "centroid_east", "centroid_down", "centroid_azimuth")
_SIZES = 5  # the first of the `Measures`, which are positive


def add_search(result: ResultBuilder, search: Search, squares: int | None, seed: int) -> None:
    """Add every variable and flag."""
    if not search.best.slip.any():
        raise InputError("No slip of this sense fits the data. Is the rake reversed?")
    result.add("smoothing", search.smoothing, "1")
    if doubt := search.blindness:
        result.flag(f"{doubt}, so the place of the slip, its speed and its plane are unresolved.")
    has_scene = any(part.problem.kind == "insar" for part in search.setup.fitted)
    spoils = None if doubt or has_scene else "slip may be displaced"
    if one_sided := add_coverage(result, search.azimuths, spoils):
        result.doubt(one_sided, _PLACE)
    resampled = uncertainty.jackknife(search.system, search.strength, search.best)
    _add_plane(result, search)
    if not search.setup.problem.is_static:
        _add_timing(result, search)
    if any(part.problem.advanced for part in search.setup.parts):
        _add_origin(result, search)
    _add_measures(result, search, resampled)
    add_maps(result, search, resampled)
    add_fits(result, search)
    if search.setup.problem.emphasis:
        result.doubt(
            "Errors at the ends of a shallow source's functions can hide its directivity, so the "
            "slip may lie farther from the hypocentre than this. Invert the records themselves.",
            _PLACE,
        )
    if squares:
        pair = uncertainty.checkerboard(search.system, search.strength, search.best, squares, seed)
        peak = pair[0].sum(axis=0).max() or 1
        for name, layers in zip(("input", "output"), pair, strict=True):
            pattern = search.system.fault.mesh.unfolded(layers.sum(axis=0))
            result.add(f"checkerboard_{name}", pattern / peak, "1", MAP)
    if curve := search.curve:
        result.coordinate("trial_smoothing", curve.smoothing)
        result.add("smoothing_misfit", curve.misfit.copy(), "1", "trial_smoothing")
        result.add("smoothing_roughness", curve.roughness.copy(), "m", "trial_smoothing")


def _add_plane(result: ResultBuilder, search: Search) -> None:
    planes = list({o.trial.plane: o.fault.mesh.grids[0].plane for o in search.outcomes}.values())
    fault = search.system.fault
    moments = np.bincount(fault.mesh.segment, fault.moment_per_slip * search.slip(search.best.slip))
    planes[search.best.trial.plane] = main = fault.mesh.grids[moments.argmax()].plane
    result.coordinate("plane", np.arange(len(planes)))
    for i, name in enumerate(("strike", "dip", "rake")):
        result.add(name, float(main[i]), "degrees")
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
    low, high = bracket(rises, allowed[:, 1])
    result.estimate("rise_time", Estimate(best.rise_time, low, high), "s")
    result.add("rise_time_resolved", rises.size > 1 and low > 0 and high < np.inf, "1")
    low, high = bracket(speeds, allowed[:, 2])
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
    if speeds.size == 1:
        result.held("rupture_speed", best.speed, "m/s")
    if rises.size == 1:
        result.held("rise_time", best.rise_time, "s")


def _add_origin(result: ResultBuilder, search: Search) -> None:
    """The near field's origin time, which trades against the speed and the rise time."""
    delays, step = [each.trial.delay for each in search.admissible], search.setup.delay_step
    shift = Estimate(search.best.trial.delay, min(delays) - step, max(delays) + step)
    result.estimate("origin_shift", shift, "s")
    result.add("origin_shift_resolved", not search.blindness, "1")
    if not step:
        result.held("origin_shift", shift.value, "s")
    elif shift.low * shift.high > 0 and abs(shift.value) > _ORIGIN_ERROR:
        result.flag(
            f"The near-field records prefer an origin {abs(shift.value):.1f} s "
            f"{'later' if shift.value > 0 else 'earlier'} than the catalogue's, and the map uses "
            "it. Check the origin time and the wave speeds; a weak start looks like a late one."
        )


def _place_error(search: Search) -> float:
    """Half a cell, over the slip's mean distance from the hypocentre.

    The data time the slip, and the grid places it no better than this. No F test sees that.
    """
    fault = search.system.fault
    distances = np.linalg.norm(fault.mesh.offsets, axis=1)
    mean = np.average(distances, weights=fault.rigidity * search.slip(search.best.slip))
    return float(0.5 * fault.mesh.cell_size / max(mean, 0.5 * fault.mesh.cell_size))


def bracket(tried: Floats, allowed: Floats) -> tuple[float, float]:
    """The allowed range, out to halfway to the next value tried, and open at the scan's ends."""
    if tried.size == 1:
        return tried[0], tried[0]
    edges = np.r_[0, (tried[1:] + tried[:-1]) / 2, np.inf]
    first, last = np.searchsorted(tried, [allowed.min(), allowed.max()])
    return edges[first], edges[last + 1]


def shared_error(unexplained: float) -> float:
    """The 90% error of ln M0 that comes from errors which all the Green's functions share.

    Rigidity goes as the square of the S speed. And misfit that is the Green's functions' fault
    changes the size by about its own share: least squares shrinks it, or spurious slip adds to it.
    """
    return float(np.hypot(NORMAL_90 * 2 * SPEED_ERROR, np.log(max(1 - unexplained, 0.1))))


def _add_measures(result: ResultBuilder, search: Search, resampled: list[Floats]) -> None:
    """Intervals span the admissible trials, the neighbouring smoothings and the jackknife's."""

    def values(layers: Floats, fault: Fault = search.system.fault) -> Floats:
        numbers = np.array(measure(fault, search.slip(layers, fault)))
        return np.r_[np.log(numbers[:_SIZES]), numbers[_SIZES:]]

    best = values(search.best.slip)
    others = [values(outcome.slip, outcome.fault) for outcome in search.admissible]
    others += map(values, search.neighbours)
    if resampled:
        spread = np.nanstd([best, *map(values, resampled)], axis=0) * np.sqrt(len(resampled))
        others += [best - NORMAL_90 * spread, best + NORMAL_90 * spread]
    table = np.array([best, np.nanmin(others, axis=0), np.nanmax(others, axis=0)])
    table[:, :_SIZES] = np.exp(table[:, :_SIZES])
    blind = search.blindness is not None
    given = search.setup.problem.kind == "apparent"  # the moment is an input
    if not given:
        own, shared = np.log(table[2, 0] / table[1, 0]) / 2, shared_error(search.unexplained)
        result.errors("m0", {"stations": own, "earth": shared})
        for index, name in enumerate(Measures._fields):
            if name in ("m0", "stress_drop"):
                reach = np.hypot(np.log(table[1:, index] / table[0, index]), shared)
                table[1:, index] = table[0, index] * np.exp(reach * [-1, 1])
    if blind:  # slip could lie anywhere on the grids
        offsets = np.vstack([outcome.fault.mesh.offsets for outcome in search.outcomes])
        table[1:, _SIZES:] = offsets.min(axis=0), offsets.max(axis=0)
    for name, unit, column in zip(Measures._fields, _UNITS, table.T, strict=True):
        result.estimate(name, Estimate(*column), unit)
        result.add(f"{name}_resolved", name == "m0" or not blind, "1")
    result.estimate("mw", Estimate(*moment_magnitude(table[:, 0])), "1")
    if given:
        result.held("m0", table[0, 0], "N m")
        result.held("mw", float(moment_magnitude(table[0, 0])), "1")

    north, east = table[:, _SIZES], table[:, _SIZES + 1]
    azimuth = np.degrees(np.arctan2(east[0], north[0])) % 360
    turns = wrap_degrees(np.degrees(np.arctan2(east[1:, None], north[1:])) - azimuth)
    centred = north[1] <= 0 <= north[2] and east[1] <= 0 <= east[2]
    ends = (-180, 180) if centred else (turns.min(), turns.max())
    result.estimate("centroid_azimuth", Estimate(azimuth, *(azimuth + np.array(ends))), "degrees")
    result.add("centroid_azimuth_resolved", not centred, "1")
