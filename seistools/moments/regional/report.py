"""What `invert_tensor` returns, and the doubts that it raises."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from seistools.core.mechanisms import add_mechanism
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.tensor import MomentTensor, kagan_angles, use_to_matrices
from seistools.core.types import Floats
from seistools.moments.regional.ensemble import Members, model_variance
from seistools.moments.regional.screening import FEWEST_STATIONS
from seistools.moments.regional.search import Problem, Scan
from seistools.moments.regional.solutions import (
    BASIS,
    KINDS,
    PARAMETERS,
    best_tensors,
    explained,
    lune_tensors,
)
from seistools.moments.regional.source_type import (
    LUNE,
    LUNE_DIMENSIONS,
    Types,
    add_source_type,
    changes_volume,
    probabilities,
)
from seistools.moments.regional.system import synthetics
from seistools.moments.regional.traces import add_stations, add_waveforms
from seistools.records.coverage import add_coverage
from seistools.records.doubts import (
    LEAST_EXPLAINED,
    MECHANISM,
    SIZE,
    judge_first_motions,
    judge_fit,
)

# No place is sought, and whole waveforms on three components show the radiation pattern, which
# repeats every half turn, from one quadrant.
_WIDEST_GAP = 270.0
_WIDEST_SPREAD = 45.0  # degrees; beyond it the style of faulting is open
_SURELY_SHEAR = 0.75
_SIGNIFICANT = 0.01
_WIDEST_MAGNITUDES = 0.5
_WIDEST_DEPTHS = 15e3  # m; more would span most of a seismogenic crust
_NEAR_SURFACE = 1e3  # m; a scan that starts above this has no shallow edge
_HYPOCENTRE_ERROR = 2e3  # m; about the best that arrival times do


@dataclass(frozen=True)
class Fit:
    """A finished depth scan."""

    problem: Problem
    sound: Floats  # the weights before screening and reweighting
    scan: Scan
    kind: str
    depth: int  # its index
    depth_is: str  # "free", "held" by the user, or "capped" at that of the deepest cavities
    members: Members
    types: Types
    model_error: float

    @property
    def tensor(self) -> Floats:
        return self.scan.tensors[self.depth]


def add_fit(result: ResultBuilder, fit: Fit) -> None:
    """Add every variable and flag."""
    add_mechanism(result, MomentTensor.from_use(fit.tensor), fit.members.tensors)
    result.add("variance_reduction", fit.scan.variance_reduction[fit.depth], "1")
    is_sound = _judge_records(result, fit)
    _judge_spread(result, fit)
    _add_depth(result, fit)
    for index, names in enumerate([MECHANISM, SIZE, ("depth",) * (fit.depth_is != "held")]):
        for name in names:
            result.errors(name, {key: sizes[index] for key, sizes in fit.members.errors.items()})
    variance = _add_solutions(result, fit)
    freedom = max(int(fit.problem.weights.any(axis=2).sum()) - 6, 1)
    if add_source_type(result, fit.types, variance, freedom, is_sound) < _SIGNIFICANT:
        _judge_missing_volume(result, fit)
    _add_resolution(result, fit)
    for add in (add_stations, add_waveforms):
        add(result, fit.problem, fit.depth, fit.tensor, fit.scan.lags[fit.depth])


def _judge_records(result: ResultBuilder, fit: Fit) -> bool:
    """Doubt what a poor fit, or too few stations or directions, spoil. True if none does."""
    problem = fit.problem
    is_sound = judge_fit(result, *_sound_records(fit)) >= LEAST_EXPLAINED
    if is_few := problem.used.sum() < FEWEST_STATIONS:
        text = "With under three stations none can be screened, and intervals are too narrow."
        result.doubt(Reason(Kind.COVERAGE, text))
    azimuths = problem.system.records.azimuth[problem.used]
    if one_sided := add_coverage(result, azimuths, "other mechanisms may fit", _WIDEST_GAP):
        result.doubt(one_sided, [*MECHANISM, "depth", "isotropic_angle"])
    if readings := problem.readings:
        found, takeoff = readings.polarities, readings.takeoff(problem.system.depths[fit.depth])
        tensor, signs = MomentTensor.from_use(fit.tensor), found.polarity * (found.weight > 0)
        judge_first_motions(result, tensor, signs, takeoff, found.azimuth)
        agrees = (signs * tensor.radiation(takeoff, found.azimuth))[signs != 0] > 0
        result.add("fraction_correct", agrees.mean() if agrees.size else np.nan, "1")
    return is_sound and not is_few and not one_sided


def _sound_records(fit: Fit) -> tuple[list[Floats], list[Floats]]:
    """Each station's surface waves and their synthetics, as first weighted and with no gain."""
    system, lags = fit.problem.system, fit.scan.lags[fit.depth].copy()
    windows, observed, predicted = system.windows, [], []
    # Those that were screened out have yet to find their shifts.
    match = np.einsum("scw,scwli,i->swl", fit.sound, system.cross[fit.depth], fit.tensor)
    lags = np.where(fit.problem.weights.any(axis=1), lags, match.argmax(axis=-1))
    weights = fit.sound * ~windows.is_body if fit.sound[..., ~windows.is_body].any() else fit.sound
    for s in np.flatnonzero(weights.any(axis=(1, 2))).tolist():
        pairs = []
        for w, rows in enumerate(windows.directions.values()):
            if weights[s, :, w].any():
                root = np.sqrt(weights[s, rows, w, None] * windows.tapers[s, w, windows.span(s, w)])
                series = synthetics(system.kernels, windows, s, w, slice(fit.depth, fit.depth + 1))
                pair = root * [windows.shifted[s][w][:, lags[s, w]], fit.tensor @ series[0]]
                pairs.append(pair.reshape(2, -1))
        record, model = np.hstack(pairs)
        observed.append(record)
        predicted.append(model)
    return observed, predicted


def _judge_spread(result: ResultBuilder, fit: Fit) -> None:
    best, members = MomentTensor.from_use(fit.tensor), fit.members.tensors
    matrices = use_to_matrices(members)
    if changes_volume(fit.types.members):
        spoilt = MECHANISM if fit.kind == "full" else (*MECHANISM, *SIZE, "depth")
        result.doubt("The source is mostly a change of volume, which no fault describes.", spoilt)
    elif probabilities(fit.types.members)[1] < _SURELY_SHEAR and fit.kind != "full":
        result.doubt('An explosion or a collapse fits about as well: try kind="full".', MECHANISM)
    elif np.percentile(kagan_angles(best.matrix, matrices), 90) > _WIDEST_SPREAD:
        result.doubt("Mechanisms over 45° away fit about as well.", MECHANISM)
    sizes = np.percentile(np.linalg.norm(matrices, axis=(1, 2)), [5, 95])
    if np.log10(sizes[1] / sizes[0]) / 1.5 > _WIDEST_MAGNITUDES:
        result.doubt("The moment is not resolved: it trades off against depth or dip.", SIZE)


def _judge_missing_volume(result: ResultBuilder, fit: Fit) -> None:
    """A tensor that may not change its volume mimics that by changing its depth."""
    if fit.kind == "full":
        return
    text = 'The isotropic part is significant, and this tensor has none: try kind="full".'
    if abs(fit.types.depth - fit.problem.system.depths[fit.depth]) >= _HYPOCENTRE_ERROR:
        result.doubt(f"{text} That moves the depth to {fit.types.depth / 1e3:.0f} km.", ["depth"])
    else:
        result.flag(text)


def _add_depth(result: ResultBuilder, fit: Fit) -> None:
    depths, scan = fit.problem.system.depths, fit.scan
    result.coordinate("trial_depth", depths, "m")
    result.add("depth_variance_reduction", scan.variance_reduction, "1", "trial_depth")
    result.add("depth_tensor", scan.tensors, "N m", ("trial_depth", "component"))
    result.add("ensemble_depth", fit.members.depths, "m", "member")
    if fit.depth_is == "held":
        result.held("depth", depths[fit.depth], "m")
        return
    depth, low, high = interval = percentile_interval(depths[fit.depth], fit.members.depths)
    is_open = [depths[0] > _NEAR_SURFACE and low <= depths[0], high >= depths[-1]]
    doubt = None
    if fit.depth_is == "capped":
        doubt = (
            "The waves do not fix the depth of a change of volume. It was sought only near the "
            "surface, where explosions and collapses occur."
        )
    elif depth == depths[-1] or _NEAR_SURFACE < depth == depths[0]:
        text = f"The best depth, {depth / 1e3:g} km, is at the edge of the scan: widen depths=."
        result.doubt(Reason(Kind.LIMIT, text), ["depth"])
    elif all(is_open):
        doubt = "The depth is not resolved: its interval spans the scan."
    elif any(is_open):
        side, bound = ("shallower", high) if is_open[0] else ("deeper", low)
        doubt = f"The depth is bounded on one side only: {side} than {bound / 1e3:.0f} km."
    elif high - low > max(_WIDEST_DEPTHS, depth / 2):
        doubt = f"The depth is not resolved: {low / 1e3:.0f} to {high / 1e3:.0f} km fit as well."
    result.estimate("depth", interval, "m", doubt)
    listed = fit.problem.system.records.data.event.depth
    if not low - _HYPOCENTRE_ERROR <= listed <= high + _HYPOCENTRE_ERROR:
        result.flag(
            f"The catalogue's depth, {listed / 1e3:.0f} km, is outside the interval. If near "
            "stations fix the catalogue's, hold it with depth=."
        )


def _add_solutions(result: ResultBuilder, fit: Fit) -> float:
    """The three nested solutions and the lune, all at the chosen depth and shifts.

    Returns the variance reduction that one more parameter would gain by chance.
    """
    scan, problem, windows = fit.scan, fit.problem, fit.problem.system.windows
    gram, cross, energy = scan.gram[fit.depth], scan.cross[fit.depth], scan.energy[fit.depth]
    tensors = np.array([best_tensors(gram, cross, kind) for kind in KINDS])
    if problem.readings is None:
        tensors[KINDS.index(fit.kind)] = fit.tensor
    reductions = explained(gram, cross, tensors) / energy
    result.coordinate("solution", KINDS)
    result.add("solution_tensor", tensors, "N m", ("solution", "component"))
    result.add("solution_variance_reduction", reductions, "1", "solution")

    # A band Δf wide holds 2 Δf independent samples a second, however finely it is sampled.
    lengths = windows.records.dt * windows.tapers.sum(axis=-1) * (problem.weights > 0).sum(axis=1)
    samples = float(2 * np.sum(np.ptp(windows.bands, axis=-1) * lengths))
    shifts = np.sum((np.ptp(windows.lags, axis=-1) > 0) & (lengths > 0))
    result.add("independent_samples", samples, "1")
    freedom = max(samples - shifts - PARAMETERS["deviatoric"] - 1, 1)
    variance = max(1 - reductions[1], 1e-12) / freedom
    variance += model_variance(problem.weights, fit.model_error)
    statistic = max(reductions[1] - reductions[0], 0) / variance
    result.add("clvd_f_statistic", statistic, "1")
    result.add("clvd_p_value", fdtrc(1, freedom, statistic), "1")

    result.coordinate("lune_longitude", LUNE[0], "degrees")
    result.coordinate("lune_latitude", LUNE[1], "degrees")
    lune = explained(gram, cross, lune_tensors(gram, cross, *LUNE)) / energy
    result.add("lune_variance_reduction", lune, "1", LUNE_DIMENSIONS)
    return float(variance)


def _add_resolution(result: ResultBuilder, fit: Fit) -> None:
    basis = BASIS[:, : max(PARAMETERS[fit.kind], 5)]
    gram = fit.problem.sums.gram[fit.depth].sum(axis=0).reshape(6, 6)
    values, vectors = np.linalg.eigh(basis.T @ gram @ basis)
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
