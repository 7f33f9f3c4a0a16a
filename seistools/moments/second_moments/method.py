"""`invert_second_moments`: a rupture's duration, extent and direction, with no slip model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.methods import method
from seistools.core.reasons import EXCLUDED, Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.moments.second_moments import report, uncertainty
from seistools.moments.second_moments.dimensions import add_moments, add_plane_test
from seistools.moments.second_moments.measurements import Measurements, read_measurements
from seistools.moments.second_moments.solver import Problem
from seistools.records.checked import checked

_CONFIDENT = 0.9  # share of the bootstrap that must prefer a plane
_NOT_FINITE = Reason(Kind.RECORD, "not a finite measurement")


@method("measurements")
@checked
def invert_second_moments(
    measurements: xr.Dataset,
    *,
    plane: str | Sequence[float] | None = "best",
    mechanism: Sequence[float] | None = None,
    depth_limit: bool | float = True,
    bootstrap: int = 200,
    bin_width: float = 30.0,
    exclude: Iterable[str] = (),
    seed: int = 0,
) -> xr.Dataset:
    """Fit μ(0,2) − 2 s·μ(1,1) + s·μ(2,0)·s to the variance of the pulse along each slowness s.

    The moments are kept positive semidefinite, as those of any real source are (McGuire 2000,
    4.22). docs/second-moments.md gives the method.

    Parameters
    ----------
    measurements
        The result of `deconvolve` or `apparent_functions`; or of `measure_gsdf`, which brings its
        own partial derivatives.
    plane
        "best" confines the source to the nodal plane that fits better, if there is a mechanism.
        A strike and a dip confine it to that plane. None leaves it free in three dimensions.
    mechanism
        Strike, dip and rake of either nodal plane. The default is the event's.
    depth_limit
        Keep the source's vertical extent below its depth, or below this many m.
    bootstrap, bin_width
        Size of the bootstrap over stations, and degrees of azimuth in each jackknife bin.
    exclude
        Stations, or single measurements.

    Returns
    -------
    xarray.Dataset
        `tau_c`, `length`, `width`, `centroid_velocity`, `directivity_ratio`, `area` and
        `stress_drop` with 90% intervals; the jackknife's standard `_error`s; the moments
        themselves; and the fault-plane test, along `plane`.
    """
    data = read_measurements(measurements)
    require_between("bootstrap", bootstrap, 10, 1e5)
    require_between("bin_width", bin_width, 1, 120, "degrees")
    dropped = data.named(exclude)
    is_finite = np.isfinite(data.observed + data.kernel.sum((1, 2)) + data.others.sum(1))
    broken = ~(is_finite & (data.error > 0))
    skipped = dict(measurements.attrs.get("skipped", {}))
    skipped |= dict.fromkeys(data.names[broken].tolist(), _NOT_FINITE)
    skipped |= dict.fromkeys(data.names[dropped].tolist(), EXCLUDED)
    data = data.subset(~dropped & ~broken)
    nodal = _nodal_planes(measurements, mechanism)
    limit = _vertical_limit(measurements, depth_limit)
    chosen = _chosen_plane(plane)
    _require_enough(data, 10 if chosen is None and not (isinstance(plane, str) and nodal) else 6)

    result = ResultBuilder(skipped=skipped)
    result.chose(depth_limit=limit or False)

    free = Problem(data, None, limit)
    rivals = [Problem(data, each, limit) for each in nodal]
    # An outlier is one that no candidate can fit, so the weights favour neither plane.
    weights = np.max([uncertainty.robust_weights(each) for each in rivals or [free]], axis=0)
    draws = [uncertainty.bootstrap(each, weights, bootstrap, seed) for each in rivals]
    if rivals:
        better = _test_planes(result, free, rivals, weights, nodal, [each[1] for each in draws])
        chosen = nodal[better] if isinstance(plane, str) else chosen
    if chosen in nodal:
        problem, ensemble = rivals[nodal.index(chosen)], draws[nodal.index(chosen)][0]
    else:
        problem = free if chosen is None else Problem(data, chosen, limit)
        ensemble = uncertainty.bootstrap(problem, weights, bootstrap, seed)[0]

    x, misfit = problem.solve(weights)
    best = problem.moments(x)
    extremes = uncertainty.extremes(problem, weights, best, misfit)
    deleted = uncertainty.jackknife(problem, weights, bin_width)
    report.add_dimensions(result, best, ensemble, deleted, extremes, chosen)
    m0 = _moment(measurements, problem, x, weights)
    report.add_area(result, best, extremes, m0, _moment_factors(measurements))
    for name, angle in zip(("strike", "dip"), chosen or (), strict=False):
        result.add(name, angle, "degrees")
    result.add("variance_reduction", 1 - misfit / _point_misfit(problem, weights), "1")
    add_moments(result, best)
    report.add_fit(result, problem, x, weights, measurements)
    if limit and 2 * np.sqrt(best[2, 2]) > 0.999 * limit:
        result.flag("The vertical extent is set by the depth limit, not by the data.")
    found = result.build()
    if "partials" not in measurements:
        others = _by_small_event(measurements, problem, weights, chosen, limit)
        report.add_shared_errors(found, others, chosen)
    return found


def _by_small_event(
    measurements: xr.Dataset,
    problem: Problem,
    weights: Floats,
    plane: tuple[float, float] | None,
    limit: float | None,
) -> Floats:
    """The moments from each small event's own durations, with the average where it has none."""
    if measurements.sizes.get("egf", 0) < 2:
        return np.zeros((0, 4, 4))
    data, found = problem.data, []
    for tau_c in measurements["egf_station_tau_c"].sel(measurement=data.names).values:
        observed = np.where(np.isnan(tau_c), data.observed, tau_c**2 / 4)
        other = Problem(replace(data, observed=observed), plane, limit)
        found.append(other.moments(other.solve(weights)[0]))
    return np.array(found)


def _test_planes(
    result: ResultBuilder,
    free: Problem,
    rivals: list[Problem],
    weights: Floats,
    planes: list[tuple[float, float]],
    resampled: list[Floats],
) -> int:
    """Compare the fit on each plane, and the free source's thickness across each."""
    misfits = np.array([each.solve(weights)[1] for each in rivals])
    better = int(misfits.argmin())
    across = add_plane_test(result, free.moments(free.solve(weights)[0]), planes)
    share = np.mean(resampled[0] < resampled[1])
    support = np.array([share, 1 - share])
    result.add("plane_variance_reduction", 1 - misfits / _point_misfit(free, weights), "1", "plane")
    result.add("plane_support", support, "1", "plane")
    result.add("preferred_plane", better, "1")
    is_worse = misfits.max() > uncertainty.allowed_misfit(rivals[better], weights, misfits.min())
    is_clear = support[better] >= _CONFIDENT and is_worse
    result.add("preferred_plane_resolved", is_clear, "1")
    if not is_clear:
        result.flag("The other nodal plane fits almost as well, so the fault plane is not certain.")
    elif across.argmin() != better:
        result.flag("In three dimensions the source is thinner across the other nodal plane.")
    return better


def _point_misfit(problem: Problem, weights: Floats) -> float:
    """The misfit of a source with a duration but no size."""
    design, observed = problem.weighted(weights)
    duration = max(np.linalg.lstsq(design[:, -1:], observed)[0][0], 0)
    return float(((observed - duration * design[:, -1]) ** 2).sum() + 1e-12 * observed @ observed)


def _nodal_planes(
    source: xr.Dataset, mechanism: Sequence[float] | None
) -> list[tuple[float, float]]:
    if mechanism is None:
        tensor = report.updated_tensor(source, {})
    elif require_finite("mechanism", mechanism).shape == (3,):
        tensor = MomentTensor.from_plane(*mechanism)
    else:
        raise InputError("mechanism must be a strike, a dip and a rake in degrees.")
    return [(round(p.strike, 3), round(p.dip, 3)) for p in tensor.planes] if tensor else []


def _chosen_plane(plane: str | Sequence[float] | None) -> tuple[float, float] | None:
    if plane is None or (isinstance(plane, str) and plane == "best"):
        return None
    if isinstance(plane, str) or np.shape(plane) not in ((2,), (3,)):
        raise InputError(f"plane must be 'best', None, or a strike and a dip, not {plane!r}.")
    strike, dip = require_finite("plane", plane)[:2]
    require_between("dip", dip, 0, 90, "degrees")
    return float(strike), float(dip)


def _vertical_limit(source: xr.Dataset, depth_limit: bool | float) -> float | None:
    if not isinstance(depth_limit, bool):
        require_positive(depth_limit=depth_limit)
        return float(depth_limit)
    settings, event = source.attrs.get("settings", {}), source.attrs.get("event", {})
    depth = settings.get("depth") or event.get("depth")
    depth = float(source["reference_depth"]) if "reference_depth" in source else depth
    return depth if depth_limit and depth and depth > 0 else None


def _moment(source: xr.Dataset, problem: Problem, x: Floats, weights: Floats) -> float | None:
    if "m0" in source and "partials" not in source:
        return float(source["m0"])
    terms = dict(zip(problem.data.other_names, problem.residuals(x, weights)[1], strict=True))
    tensor = report.updated_tensor(source, terms)
    return tensor.m0 if tensor and tensor.m0 > 1e6 else None  # or it is only a mechanism


def _moment_factors(source: xr.Dataset) -> tuple[float, float]:
    if "m0_low" not in source or not np.isfinite(source["m0_low"]):
        return 1.0, 1.0
    return float(source["m0_low"] / source["m0"]), float(source["m0_high"] / source["m0"])


def _require_enough(data: Measurements, moments: int) -> None:
    needed = moments + data.others.shape[1] + 1
    if data.names.size < needed:
        remedy = "Confine the source to a plane, or add" if moments == 10 else "Add"
        raise InputError(
            f"{needed - 1} unknowns need at least {needed} measurements, and there are "
            f"{data.names.size}. {remedy} stations or phases."
        )
    if not data.observed.any():
        raise InputError("Every measurement is zero, so the source is a point.")
