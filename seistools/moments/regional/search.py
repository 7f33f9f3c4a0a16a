"""Alternate between the tensor and the time shifts, at every depth at once."""

from typing import NamedTuple

import numpy as np

from seistools.core.types import Floats, Ints
from seistools.moments.regional.solutions import best_tensors, explained
from seistools.moments.regional.system import System
from seistools.records.ensemble import generator, station_weights


class Scan(NamedTuple):
    """The best fit at each depth. Axes are named as in `System`."""

    tensors: Floats  # (d, 6)
    lags: Ints  # (d, s, w): index of each window's shift
    gram: Floats  # (d, 6, 6)
    cross: Floats  # (d, 6)
    energy: Floats  # (d,)

    @property
    def variance_reduction(self) -> Floats:
        """1 − Σ w (record − synthetic)² / Σ w record², for each depth."""
        return explained(self.gram, self.cross, self.tensors) / self.energy

    @property
    def best(self) -> int:
        """Index of the best depth."""
        return int(self.variance_reduction.argmax())


class _Sums(NamedTuple):
    """A `System` with the directions weighted and summed, as they share their shifts."""

    gram: Floats  # (d, s, 36)
    cross: Floats  # (d, s, w, l, 6)
    energy: Floats  # (s, w, l)
    scale: Floats  # (s, w, l): energy^−½, as a short window holds more at some lags than others
    barrier: Floats  # (s, 1, l): added to the correlation, to keep shifts within their limits


def scan_depths(system: System, weights: Floats, kind: str) -> Scan:
    """Start from no shifts, and take turns until they settle. `weights` is (s, c)."""
    sums = _weighted(system, weights)
    depths, stations, windows, count = sums.cross.shape[:4]
    gram = sums.gram.sum(axis=1).reshape(-1, 6, 6)
    d, s, w = np.ogrid[:depths, :stations, :windows]
    lags = np.full((depths, stations, windows), count // 2)
    # Settling the shifts with a linear solution first saves most searches for a double couple.
    for stage in dict.fromkeys(["full" if kind == "full" else "deviatoric", kind]):
        tensors = None
        for turn in range(20):
            cross = sums.cross[d, s, w, lags].sum(axis=(1, 2))
            tensors = best_tensors(gram, cross, stage, tensors)
            match = (sums.cross @ tensors[:, None, None, :, None])[..., 0]
            better = (match * sums.scale + sums.barrier).argmax(axis=-1)
            if (better == lags).all() or turn == 19:
                break
            lags = better
    assert tensors is not None
    return Scan(tensors, lags, gram, cross, sums.energy[s, w, lags].sum(axis=(1, 2)))


def bootstrap(
    system: System,
    weights: Floats,
    kind: str,
    scan: Scan,
    depths: Ints,
    members: int,
    seed: int,
    model_error: float,
) -> tuple[Floats, Ints]:
    """Tensors and depth indices of a Bayesian bootstrap (Rubin 1981), over the `depths` given.

    Each member reweights the stations at random, and finds its own shifts and depth. With fewer
    than five stations it reweights single traces, and keeps the shifts. Each also meets its own
    error in the model, which resampling cannot see because the fit absorbs it.
    """
    rng, used = generator(seed), weights.any(axis=1)
    if used.sum() < 5:
        gram, cross, energy = _resampled_traces(system, weights, scan, depths, rng, members)
    else:
        draws = np.zeros((members, used.size))
        draws[:, used] = station_weights(used.sum(), members, rng, smooth=True)
        sums = _weighted(system, weights)
        own = sums.cross[depths]
        gram = (draws @ sums.gram[depths]).reshape(depths.size, members, 6, 6)
        d, _, s, w = np.ogrid[: depths.size, :1, : own.shape[1], : own.shape[2]]
        lags = scan.lags[depths][:, None]
        for turn in range(3):
            cross = (draws[:, None] @ own[d, s, w, lags].sum(axis=3))[:, :, 0]
            if turn < 2:
                trial = best_tensors(gram, cross, "full" if kind == "full" else "deviatoric")
                match = trial @ own.reshape(depths.size, -1, 6).swapaxes(1, 2)
                match = match.reshape(depths.size, members, *own.shape[1:4])
                match *= sums.scale
                match += sums.barrier
                lags = match.argmax(axis=-1)
        energy = (draws * sums.energy[s, w, lags].sum(axis=3)).sum(axis=2)
    tensors = best_tensors(gram, cross, kind, scan.tensors[depths, None])
    best = (explained(gram, cross, tensors) / energy).argmax(axis=0)
    won = best, np.arange(members)
    gram, cross, energy = gram[won], cross[won], energy[won]
    # Errors of variance σ² in the data give the right-hand side a covariance of σ² gram.
    values, vectors = np.linalg.eigh(gram)
    sizes = np.sqrt(abs(values) * energy[:, None] * model_variance(weights, model_error))
    cross = cross + (vectors @ (sizes * rng.standard_normal(sizes.shape))[..., None])[..., 0]
    # A wrong rigidity scales all the records alike, and leaves no misfit at all.
    scale = np.exp(model_error * rng.standard_normal((members, 1)))
    return scale * best_tensors(gram, cross, kind, tensors[won]), depths[best]


def model_variance(weights: Floats, model_error: float) -> float:
    """The share of the records' power that a wrong crust puts along any one parameter.

    Such errors are coherent along a trace, so each trace counts as one datum.
    """
    return model_error / int(np.count_nonzero(weights))


def at_lags(system: System, depth: int, lags: Ints) -> tuple[Floats, Floats, Floats]:
    """Each trace's gram (s, c, 6, 6), cross (s, c, 6) and energy (s, c), for lags (s, w)."""
    s, c, w = np.ogrid[: lags.shape[0], :3, : lags.shape[1]]
    chosen = s, c, w, lags[:, None]
    parts = system.gram[depth], system.cross[depth][chosen], system.energy[chosen]
    return parts[0].sum(axis=2), parts[1].sum(axis=2), parts[2].sum(axis=2)


def _resampled_traces(
    system: System,
    weights: Floats,
    scan: Scan,
    depths: Ints,
    rng: np.random.Generator,
    members: int,
) -> list[Floats]:
    draws = station_weights(weights.size, members, rng, smooth=True)
    draws = weights * draws.reshape(members, *weights.shape)
    traces = zip(*(at_lags(system, depth, scan.lags[depth]) for depth in depths), strict=True)
    return [np.einsum("msc,dsc...->dm...", draws, np.array(part)) for part in traces]


def _weighted(system: System, weights: Floats) -> _Sums:
    depths, stations, _, windows, count = system.cross.shape[:5]
    gram = weights[:, None] @ system.gram.sum(axis=3).reshape(depths, stations, 3, 36)
    cross = weights[:, None] @ system.cross.reshape(depths, stations, 3, -1)
    energy = np.einsum("sc,scwl->swl", weights, system.energy)
    # The tiny slope makes a window with no weight settle on no shift.
    slope = -1e-300 * abs(np.arange(count) - count // 2)
    barrier = np.where(system.allowed, slope, -np.inf)[:, None]
    cross = cross.reshape(depths, stations, windows, count, 6)
    return _Sums(gram[:, :, 0], cross, energy, (energy + 1e-200) ** -0.5, barrier)
