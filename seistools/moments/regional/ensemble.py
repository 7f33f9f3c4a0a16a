"""Solutions that the records allow, when the stations, the Earth, the source and the band vary."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.core.memory import slow_step
from seistools.core.types import Floats, Ints
from seistools.earth.layered_model import COLUMNS, LayeredModel
from seistools.moments.regional.kernels import Earths, Kernels, compute_kernels, layered_elements
from seistools.moments.regional.noise import Levels
from seistools.moments.regional.records import Records
from seistools.moments.regional.search import Problem, Scan, damped, scan_depths, undamped
from seistools.moments.regional.solutions import METRIC, best_tensors, explained
from seistools.moments.regional.system import System, build_system
from seistools.moments.regional.weights import average_power
from seistools.moments.regional.windows import Cuts, cut_windows
from seistools.records.ensemble import few_stations_factor, generator, station_weights
from seistools.records.errors import BAND_ERROR, full_ensemble, hypocentre_error, wrong_earth

_BASINS = 0.0, 0.0, 0.0, 0.0, 1.5e3, 3e3  # m of sediment, at least, in each of the wrong Earths
_SANDSTONE = {"vp": 4000.0, "vs": 2200.0, "density": 2400.0}
_USUAL_ERROR = 0.1  # the `model_error` that the shared sizes of the Earth's errors stand for
_NEARBY = np.arange(-3, 4)  # lags, about the best solution's, among which a member chooses

Variants = list[tuple[str, Problem, Scan]]  # a source of error, and the full tensors that it gave


class Draws(NamedTuple):
    """How an ensemble is drawn."""

    members: int
    seed: int
    model_error: float
    is_full: bool  # whether more than the stations vary


class Members(NamedTuple):
    """An ensemble of sources."""

    tensors: Floats  # (member, 6)
    depths: Floats
    errors: dict[str, Floats]  # by source: standard errors of orientation, ln M0 and depth


def rival_depths(*scans: Scan) -> Ints:
    """One with half as much misfit again all but never wins, unless it is next to the best."""
    close = []
    for scan in scans:
        misfit = scan.misfit
        near = abs(np.arange(misfit.size) - scan.best) <= 4
        close.append(near | (misfit <= 1.5 * misfit.min() + 0.03))
    return np.flatnonzero(np.any(close, axis=0))


def variants(
    problem: Problem, depths: Ints, levels: Levels, earths: Earths, cuts: Cuts, seed: int | None
) -> Variants:
    """Solve again in wrong Earths drawn with `seed`, from moved epicentres, and in other bands.

    The last of the bands leaves out that of the body waves.
    """
    system = problem.system
    kernels, windows, records = system.kernels.at(depths), system.windows, system.records
    others = [] if seed is None else _wrong_earths(records, earths, kernels.depths, seed)
    systems = [("earth", build_system(each, windows)) for each in others]
    systems += [
        ("hypocentre", build_system(_moved(kernels, records, azimuth), windows))
        for azimuth in (0.0, 90.0)
    ]
    found = [(source, replace(problem, system=each)) for source, each in systems]
    same = replace(system, kernels=kernels, gram=system.gram[depths], cross=system.cross[depths])
    power = average_power(same)
    for factor in (1 / BAND_ERROR, BAND_ERROR):
        band = factor * cuts.band[0], factor * cuts.band[1]
        body = cuts.body_band and (factor * cuts.body_band[0], factor * cuts.body_band[1])
        other = cut_windows(records, levels, earths, cuts._replace(band=band, body_band=body))
        found.append(("band", _as_loud(problem, power, build_system(kernels, other))))
    # A wrong crust spoils the body waves of all stations alike, which resampling cannot see.
    surface = problem.weights * ~windows.is_body
    if surface.any() and problem.weights[..., windows.is_body].any():
        found.append(("band", replace(problem, system=same, weights=surface)))
    return [(source, each, scan_depths(each, "full")) for source, each in found]


def members(
    problem: Problem,
    kind: str,
    scan: Scan,
    depths: Ints,
    others: Variants,
    draws: Draws,
) -> Members:
    """A bootstrap over the `depths` given, widened by what each of the `others` changed."""
    count, model_error = draws.members, draws.model_error
    rng, trials, best = generator(draws.seed), problem.system.depths, scan.best_of(depths)
    centre = _vector(scan.tensors[best], trials[best])
    tensors, chosen = _bootstrap(problem, kind, scan, depths, count, rng, model_error)
    # Each trial depth stands for those halfway to its neighbours.
    places = chosen + (depths.size > 1) * rng.uniform(-0.5, 0.5, count)
    resampled = _vector(tensors, np.interp(places, np.arange(trials.size), trials))
    resampled = centre + (resampled - centre) * few_stations_factor(max(problem.used.sum() * 3, 6))

    solved: dict[str, list[Floats]] = {}
    for source, other, full in others:
        own = full if kind == "full" else scan_depths(other, kind, full)
        index = own.best_of(np.flatnonzero(np.isin(other.system.depths, trials[depths])))
        change = _vector(own.tensors[index], other.system.depths[index]) - centre
        size = {"earth": np.sqrt(model_error / _USUAL_ERROR), "hypocentre": np.sqrt(2)}
        solved.setdefault(source, []).append(centre + size.get(source, 1.0) * change)
    changes = list(solved.items())
    if "earth" not in solved:  # a wrong rigidity scales all records alike, and leaves no misfit
        changes.append(("earth", [centre + model_error * np.eye(8)[6]]))
    everything, alone = full_ensemble(centre, resampled, changes, rng)

    units = everything[:, :6]
    if kind == "double_couple":
        units = best_tensors(METRIC, units @ METRIC, kind, units)
    tensors = units * (np.exp(everything[:, 6]) / _size(units))[:, None]
    errors = {source: _spreads(each - centre) for source, each in alone.items()}
    return Members(tensors, abs(everything[:, 7]), errors)


def any_type(problem: Problem, scan: Scan, depths: Ints, others: Variants, draws: Draws) -> Floats:
    """Full tensors, from a bootstrap within each of the `others`.

    The type of source trades off against depth along a curve, so its errors do not add as those
    in `members` do.
    """
    rng = generator(draws.seed)
    worlds = [(other, full, np.arange(depths.size)) for _, other, full in others]
    worlds = worlds or [(problem, scan, depths)]
    count = -(-draws.members // len(worlds))
    return np.vstack(
        [_bootstrap(p, "full", s, d, count, rng, draws.model_error)[0] for p, s, d in worlds]
    )


def model_variance(weights: Floats, model_error: float) -> float:
    """The share of the records' power that an uneven crust puts along any one parameter.

    Such errors are coherent along a trace, so each trace counts as one datum.
    """
    return model_error / int(weights.any(axis=2).sum())


@slow_step
def _wrong_earths(records: Records, earths: Earths, depths: Floats, seed: int) -> list[Kernels]:
    found = []
    draws = generator(seed).integers(2**31, size=len(_BASINS)).tolist()
    for draw, basin in zip(draws, _BASINS, strict=True):
        wrong = {m: _with_basin(wrong_earth(m, draw), basin) for m in dict.fromkeys(earths)}
        found.append(compute_kernels(records, tuple(wrong[model] for model in earths), depths))
    return found


def _with_basin(model: LayeredModel, thickness: float) -> LayeredModel:
    """With no rock faster than sandstone at the top: the commonest thing that a model lacks."""
    if not thickness:
        return model
    tops = np.union1d(model.tops, [thickness])
    columns = {name: getattr(model, name)[model.layer_at(tops)] for name in COLUMNS[1:]}
    for name, most in _SANDSTONE.items():
        columns[name] = np.where(tops < thickness, np.minimum(columns[name], most), columns[name])
    return replace(model, thickness=np.diff(tops), **columns)


def _moved(kernels: Kernels, records: Records, azimuth: float) -> Kernels:
    """As from an epicentre one standard error away: rays turn, and waves come early or late."""
    step, turn = hypocentre_error(records.distance).place, np.radians(records.azimuth - azimuth)
    delay = -step * np.cos(turn) / 3500
    late = np.exp(-2j * np.pi * records.frequency * delay[:, None, None])
    elements = layered_elements(
        records.azimuth + np.degrees(np.arctan2(step * np.sin(turn), records.distance + step))
    )
    if elements.shape != kernels.elements.shape:  # functions of a 3-D Earth hold one azimuth
        elements = kernels.elements
    return replace(kernels, functions=kernels.functions * late, elements=elements)


def _as_loud(problem: Problem, power: Floats, system: System) -> Problem:
    """`problem` in another band, with each window counting as much as it did."""
    return replace(
        problem, system=system, weights=problem.weights * power / (average_power(system) + 1e-100)
    )


def _bootstrap(
    problem: Problem,
    kind: str,
    scan: Scan,
    depths: Ints,
    count: int,
    rng: np.random.Generator,
    model_error: float,
) -> tuple[Floats, Ints]:
    """Tensors and depth indices of a Bayesian bootstrap (Rubin 1981).

    Each member also meets its own error in the model, which resampling cannot see because the
    fit absorbs it.
    """
    resample = _by_station if problem.used.sum() >= 5 else _by_window
    gram, cross, energy = resample(problem, kind, scan, depths, count, rng)
    tensors, penalty = problem.solve(gram, cross, kind, scan.tensors[depths, None], depths)
    best = ((explained(gram, cross, tensors) - penalty) / energy).argmax(axis=0)
    won = best, np.arange(count)
    # Errors of variance σ² in the data give the right-hand side a covariance of σ² gram.
    variance = energy[won][:, None, None] * model_variance(problem.weights, model_error)
    errors = np.linalg.cholesky(undamped(gram[won]) * (variance + 1e-100))
    errors = errors @ rng.normal(size=(count, 6, 1))
    cross = cross[won] + errors[..., 0]
    return problem.solve(gram[won], cross, kind, tensors[won], depths[best])[0], depths[best]


def _by_station(
    problem: Problem, kind: str, scan: Scan, depths: Ints, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Normal equations (d, member) with the stations reweighted, and shifts of their own."""
    sums, used = problem.sums, problem.used
    draws = np.zeros((count, used.size))
    draws[:, used] = station_weights(used.sum(), count, rng, smooth=True)
    gram = damped((draws @ sums.gram[depths]).reshape(depths.size, count, 6, 6))
    d, s, w, _ = np.ogrid[: depths.size, : used.size, : sums.energy.shape[1], :1]
    lags = np.clip(scan.lags[depths][..., None] + _NEARBY, 0, sums.energy.shape[2] - 1)
    nearby = sums.cross[depths[d], s, w, lags]  # (d, s, w, lag, 6)
    cross = draws @ nearby[:, :, :, _NEARBY.size // 2].sum(axis=2)
    trial = best_tensors(gram, cross, "full" if kind == "full" else "deviatoric")
    scaled = (nearby * sums.scale[s, w, lags][..., None]).reshape(depths.size, -1, 6)
    cost = np.zeros(lags.shape)
    if sums.apart is not None:  # each of the pair is judged with the other where it was
        middle = lags[..., _NEARBY.size // 2, None]
        cost[:, :, 1] = sums.apart[s[:, :, 0], lags[:, :, 1], middle[:, :, 2]]
        cost[:, :, 2] = sums.apart[s[:, :, 0], middle[:, :, 1], lags[:, :, 2]]
    match = trial @ scaled.swapaxes(1, 2) - cost.reshape(depths.size, 1, -1)
    choice = match.reshape(*trial.shape[:2], -1, _NEARBY.size).argmax(axis=-1)
    # Each member's weight, put at the lag that it chose for each window.
    picked = np.zeros((*choice.shape, _NEARBY.size))
    each = np.repeat(draws, sums.energy.shape[1], axis=1)[..., None]
    np.put_along_axis(picked, choice[..., None], each, axis=-1)
    picked = picked.reshape(depths.size, count, -1)
    energy = picked @ sums.energy[s, w, lags].reshape(depths.size, -1, 1)
    return gram, picked @ nearby.reshape(depths.size, -1, 6), energy[..., 0]


def _by_window(
    problem: Problem, kind: str, scan: Scan, depths: Ints, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The same for few stations: single windows are reweighted, and keep their shifts."""
    weights = problem.weights
    draws = station_weights(weights.size, count, rng, smooth=True).reshape(-1, *weights.shape)
    parts = zip(*(problem.at_lags(depth, scan.lags[depth]) for depth in depths), strict=True)
    gram, cross, energy = (
        np.einsum("mscw,dscw...->dm...", draws * weights, np.array(part), optimize=True)
        for part in parts
    )
    return damped(gram), cross, energy


def _size(tensors: Floats) -> Floats:
    return np.sqrt((tensors @ METRIC * tensors).sum(axis=-1)) + 1e-100


def _vector(tensors: Floats, depths: Floats) -> Floats:
    """A unit tensor, ln of its size, and the depth: quantities whose errors add."""
    size = _size(tensors)[..., None]
    return np.concatenate([tensors / size, np.log(size), np.asarray(depths)[..., None]], axis=-1)


def _spreads(offsets: Floats) -> Floats:
    squares = np.mean(offsets**2, axis=0)
    return np.sqrt([squares[:6] @ METRIC.diagonal(), *squares[6:]])
