"""What `invert_tensor` returns, and the doubts that it raises."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, fdtri

from seistools.core.errors import InputError
from seistools.core.mechanisms import add_mechanism
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, Floats, Ints
from seistools.moments.regional import search
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.screening import FEWEST_STATIONS
from seistools.moments.regional.solutions import (
    BASIS,
    KINDS,
    PARAMETERS,
    best_tensors,
    explained,
    lune_tensors,
)
from seistools.moments.regional.system import WINDOWS, System
from seistools.records.coverage import add_coverage

_LUNE = np.linspace(-30, 30, 9), np.linspace(-90, 90, 25)
# No place is sought, and whole waveforms on three components show the radiation pattern, which
# repeats every half turn, from one quadrant.
_WIDEST_GAP = 270.0
_HYPOCENTRE_ERROR = 2e3  # m; about the best that arrival times do


@dataclass(frozen=True)
class Fit:
    """A finished depth scan."""

    system: System
    weights: Floats  # (station, direction)
    scan: search.Scan
    held: int | None  # index of the depth, if the user chose it
    kind: str
    band: tuple[float, float]
    model_error: float

    @property
    def depth(self) -> int:
        return self.scan.best if self.held is None else self.held

    @property
    def used(self) -> Bools:
        return np.any(self.weights, axis=1)

    @property
    def model_variance(self) -> float:
        return search.model_variance(self.weights, self.model_error)


def add_fit(result: ResultBuilder, fit: Fit, bootstrap: int, seed: int) -> None:
    """Add every variable and flag."""
    scan, reduction = fit.scan, fit.scan.variance_reduction
    if not reduction[fit.depth] > 0:
        raise InputError("No tensor fits these records. Check the origin time and the band.")
    # A depth with half as much misfit again all but never wins a resample.
    rivals = np.flatnonzero(1 - reduction <= 1.5 * (1 - reduction.max()) + 1e-9)
    tried = rivals if fit.held is None else np.array([fit.held])
    members, depths = search.bootstrap(
        fit.system, fit.weights, fit.kind, scan, tried, bootstrap, seed, fit.model_error
    )
    doubts = _mechanism_doubts(result, fit)
    for doubt in doubts:
        result.flag(doubt)
    tensor = MomentTensor.from_use(scan.tensors[fit.depth])
    add_mechanism(result, tensor, members, unresolved=next(iter(doubts), None))
    _add_depth(result, fit, depths)
    result.add("variance_reduction", reduction[fit.depth], "1")
    _add_source_types(result, fit)
    _add_resolution(result, fit)
    _add_stations(result, fit)


def _mechanism_doubts(result: ResultBuilder, fit: Fit) -> list[str]:
    doubts, reduction = [], fit.scan.variance_reduction[fit.depth]
    if reduction < 0.4:
        doubts.append(
            f"The fit is poor ({reduction:.0%} of the variance): do not trust the mechanism. Try "
            "another band or model."
        )
    if fit.used.sum() < FEWEST_STATIONS:
        doubts.append(
            "With under three stations none can be screened, and intervals are too narrow."
        )
    azimuths = fit.system.kernels.records.azimuth[fit.used]
    if doubt := add_coverage(result, azimuths, "other mechanisms may fit", _WIDEST_GAP):
        doubts.append(doubt)
    return doubts


def _add_depth(result: ResultBuilder, fit: Fit, members: Ints) -> None:
    depths, scan = fit.system.kernels.depths, fit.scan
    result.coordinate("trial_depth", depths, "m")
    result.add("depth_variance_reduction", scan.variance_reduction, "1", "trial_depth")
    result.add("depth_tensor", scan.tensors, "N m", ("trial_depth", "component"))
    result.add("ensemble_depth", depths[members], "m", "member")
    if fit.held is not None or depths.size == 1:
        result.estimate("depth", Estimate(*[depths[fit.depth]] * 3), "m")
        result.add("depth_resolved", False, "1")
        return
    # An error in the model moves every station the same way, which resampling cannot see. So
    # depths also stay in if an F test that counts each trace as one datum cannot reject them.
    freedom, misfit = max(np.count_nonzero(fit.weights) - 6, 1), 1 - scan.variance_reduction
    variance = abs(misfit.min()) / freedom + fit.model_variance
    close = np.flatnonzero(misfit <= misfit.min() + fdtri(1, freedom, 0.9) * variance)
    resampled = percentile_interval(fit.depth, members)
    index = Estimate(fit.depth, min(resampled.low, close[0]), max(resampled.high, close[-1]))
    # Each trial depth stands for those halfway to its neighbours.
    ends = np.interp([index.low - 0.5, index.high + 0.5], np.arange(depths.size), depths)
    doubt = None
    if fit.depth in (0, depths.size - 1):
        doubt = f"The best depth, {depths[fit.depth] / 1e3:g} km, is at the edge of the scan."
    elif index.low == 0 and index.high == depths.size - 1:
        doubt = "The depth is not resolved: its interval spans the scan."
    elif index.low == 0 or index.high == depths.size - 1:
        side, bound = ("shallower", ends[1]) if index.low == 0 else ("deeper", ends[0])
        doubt = f"The depth is bounded on one side only: {side} than {bound / 1e3:g} km."
    result.estimate("depth", Estimate(depths[fit.depth], *ends), "m", doubt)
    listed = fit.system.kernels.records.data.event.depth
    if not ends[0] - _HYPOCENTRE_ERROR <= listed <= ends[1] + _HYPOCENTRE_ERROR:
        result.flag(
            f"The catalogue's depth, {listed / 1e3:.0f} km, is outside the interval. A wrong crust "
            "biases ours: if near stations fix the catalogue's, hold it with depth=."
        )


def _add_source_types(result: ResultBuilder, fit: Fit) -> None:
    """The three nested solutions and the lune, all at the chosen depth and shifts."""
    scan, (low, high) = fit.scan, fit.band
    gram, cross, energy = scan.gram[fit.depth], scan.cross[fit.depth], scan.energy[fit.depth]
    tensors = np.array([best_tensors(gram, cross, kind) for kind in KINDS])
    tensors[KINDS.index(fit.kind)] = scan.tensors[fit.depth]
    reductions = explained(gram, cross, tensors) / energy
    result.coordinate("solution", KINDS)
    result.add("solution_tensor", tensors, "N m", ("solution", "component"))
    result.add("solution_variance_reduction", reductions, "1", "solution")

    # A band Δf wide holds 2 Δf independent samples a second, however finely it is sampled.
    open_windows = np.minimum(fit.system.tapers.sum(axis=2), 1)[fit.weights > 0]
    samples = 2 * (high - low) * fit.system.kernels.records.dt * open_windows.sum()
    shifts = (fit.system.allowed[fit.used].sum(axis=1) > 1).sum() * scan.lags.shape[2]
    result.add("independent_samples", samples, "1")
    for i, name in enumerate(("clvd", "isotropic")):
        freedom = max(samples - shifts - PARAMETERS[KINDS[i + 1]] - 1, 1)
        variance = max(1 - reductions[i + 1], 1e-12) / freedom + fit.model_variance
        statistic = max(reductions[i + 1] - reductions[i], 0) / variance
        result.add(f"{name}_f_statistic", statistic, "1")
        result.add(f"{name}_p_value", fdtrc(1, freedom, statistic), "1")

    result.coordinate("lune_longitude", _LUNE[0], "degrees")
    result.coordinate("lune_latitude", _LUNE[1], "degrees")
    lune = explained(gram, cross, lune_tensors(gram, cross, *_LUNE)) / energy
    result.add("lune_variance_reduction", lune, "1", ("lune_latitude", "lune_longitude"))


def _add_resolution(result: ResultBuilder, fit: Fit) -> None:
    basis = BASIS[:, : max(PARAMETERS[fit.kind], 5)]
    values, vectors = np.linalg.eigh(basis.T @ fit.scan.gram[fit.depth] @ basis)
    singular = np.sqrt(np.maximum(values[::-1] / values[-1], 1e-12))
    patterns = (basis @ vectors).T[::-1]
    patterns *= np.sign(patterns[np.arange(len(patterns)), abs(patterns).argmax(axis=1)])[:, None]
    result.coordinate("singular", np.arange(1, singular.size + 1))
    result.add("singular_value", singular, "1", "singular")
    result.add("singular_tensor", patterns, "1", ("singular", "component"))
    result.add("condition_number", 1 / singular[-1], "1")
    if singular[-1] < 0.05:
        result.flag(
            f"One combination of elements is poorly resolved (condition number "
            f"{1 / singular[-1]:.0f}): see singular_tensor."
        )


def _add_stations(result: ResultBuilder, fit: Fit) -> None:
    system, used, records = fit.system, fit.used, fit.system.kernels.records
    tensor, lags = fit.scan.tensors[fit.depth], fit.scan.lags[fit.depth]
    result.coordinate("station", np.array(records.names)[used])
    result.coordinate("direction", list(DIRECTIONS))
    result.coordinate("window", WINDOWS[lags.shape[1] > 1])
    result.add("station_distance", records.distance[used], "m", "station")
    result.add("station_azimuth", records.azimuth[used], "degrees", "station")
    result.add("station_weight", fit.weights[used], "1", ("station", "direction"))
    shifts = np.take_along_axis(system.lags, lags, axis=1)
    result.add("station_shift", shifts[used], "s", ("station", "window"))

    gram, cross, energy = (
        np.einsum("sc,sc...->s...", fit.weights, part)[used]
        for part in search.at_lags(system, fit.depth, lags)
    )
    reduction = explained(gram, cross, tensor) / energy
    result.add("station_variance_reduction", reduction, "1", "station")
    ratio = np.sqrt(energy / np.maximum(gram @ tensor @ tensor, 1e-200))
    result.add("station_amplitude_ratio", ratio, "1", "station")
    reach = system.allowed.sum(axis=1, keepdims=True) // 2
    at_limit = ((abs(lags - system.lags.shape[1] // 2) == reach) & (reach > 0)).any(axis=1)
    if at_limit[used].mean() > 1 / 3:
        result.flag("Many time shifts are at their limit: check the origin time and the model.")

    # Records are shown as they were fitted: each window moved by its own shift.
    tapers = system.tapers[used]
    whole = tapers.sum(axis=2)
    s, c, _ = np.ogrid[: lags.shape[0], :3, :1]
    moved = system.shifted[s, c, lags[:, None]][used]
    observed = (moved * tapers).sum(axis=2) / np.where(whole > 0, whole, np.nan)
    span = whole.any(axis=(0, 1))
    kernels, dims = system.synthetics[fit.depth][used][..., span], ("station", "direction", "time")
    result.coordinate("time", records.times[span], "s")
    result.add("taper", whole[..., span], "1", dims)
    result.add("observed", observed[..., span], "m", dims)
    result.add("synthetic", np.where(whole[..., span] > 0, tensor @ kernels, np.nan), "m", dims)
    result.add("kernel", kernels, "m/(N m)", ("station", "direction", "component", "time"))
