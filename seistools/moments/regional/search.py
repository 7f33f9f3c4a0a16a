"""Alternate between the tensor and the time shifts, at every depth at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistools.core.types import Bools, Floats, Ints
from seistools.moments.regional.readings import Readings
from seistools.moments.regional.solutions import METRIC, best_tensors, explained, starting_tensors
from seistools.moments.regional.system import System

_DAMPING = 0.003  # of the mean eigenvalue: it holds what a source at the surface does not radiate
_FAR_SHIFT = 0.1  # the share of its correlation that a window forfeits a whole limit from the rest
_APART = 0.5, 0.02 / 3000  # s, and s/m: the usual difference between Love and Rayleigh shifts
_TURNS = 12


class Scan(NamedTuple):
    """The best fit at each depth. Axes are named as in `System`."""

    tensors: Floats  # (d, 6)
    lags: Ints  # (d, s, w): index of each window's shift
    gram: Floats  # (d, 6, 6)
    cross: Floats  # (d, 6)
    energy: Floats  # (d,)
    penalty: Floats  # (d,): the misfit of first motions and ratios, as a share of the energy

    @property
    def variance_reduction(self) -> Floats:
        """1 − Σ w (record − synthetic)² / Σ w record², for each depth."""
        return explained(self.gram, self.cross, self.tensors) / self.energy

    @property
    def misfit(self) -> Floats:
        """What is unexplained of the waveforms and the readings, for each depth."""
        return 1 - self.variance_reduction + self.penalty

    @property
    def best(self) -> int:
        """Index of the best depth."""
        return int(self.misfit.argmin())

    def best_of(self, depths: Ints) -> int:
        """The best of these indices of depths."""
        return int(depths[self.misfit[depths].argmin()])


class Sums(NamedTuple):
    """A `System` with the directions weighted and summed, as they share their shifts."""

    gram: Floats  # (d, s, 36)
    cross: Floats  # (d, s, w, l, 6)
    energy: Floats  # (s, w, l)
    scale: Floats  # (s, w, l): turns `cross` into a measure of correlation
    apart: Floats | None  # (s, l, l): what each pair of Rayleigh and Love shifts costs


@dataclass(frozen=True, eq=False)
class Problem:
    """Normal equations, and how much each part of them counts."""

    system: System
    weights: Floats  # (s, c, w)
    gains: Floats  # (s,): the amplification of each site, by which its records are divided
    readings: Readings | None = None
    usual_shifts: Floats | None = None  # (w,): what most stations have, from −1 to 1 of the limit

    @property
    def used(self) -> Bools:
        """Which stations have any weight."""
        return self.weights.sum(axis=(1, 2)) > 0

    @cached_property
    def sums(self) -> Sums:
        system, weights, gains = self.system, self.weights, self.gains[:, None, None]
        depths, stations, _, windows, count = system.cross.shape[:5]
        gram = weights.reshape(stations, 1, -1) @ system.gram.reshape(depths, stations, -1, 36)
        by_window = system.cross.reshape(*system.cross.shape[:4], -1).swapaxes(2, 3)
        cross = (weights / gains).swapaxes(1, 2)[:, :, None] @ by_window
        energy = np.einsum("scw,scwl->swl", weights / gains**2, system.energy)
        # A short window holds more at some lags than at others. Of two like peaks the nearer wins.
        scale = np.sqrt(energy.mean(axis=-1, keepdims=True) / (energy + 1e-200))
        usual = 0.0 if self.usual_shifts is None else self.usual_shifts[:, None]
        scale *= 1 - _FAR_SHIFT * np.minimum(abs(np.linspace(-1, 1, count) - usual), 1) ** 2
        cross = cross.reshape(depths, stations, windows, count, 6)
        return Sums(gram[:, :, 0], cross, energy, scale, self._apart(energy))

    def _apart(self, energy: Floats) -> Floats | None:
        """One wrong crust delays Rayleigh and Love waves much alike, and that fixes their phase."""
        windows = self.system.windows
        if len(windows.directions) == 1:
            return None
        apart = windows.lags[:, 1, :, None] - windows.lags[:, 2, None, :]
        usual = _APART[0] + _APART[1] * windows.records.distance[:, None, None]
        both = self.weights[..., 1:].sum(axis=1).min(axis=1)[:, None, None] > 0
        return both * _unit(energy, self.weights) / 2 * (apart / usual) ** 2

    def at_lags(self, depth: int, lags: Ints) -> tuple[Floats, Floats, Floats]:
        """Each window's gram (s, c, w, 6, 6), cross (s, c, w, 6) and energy, for lags (s, w)."""
        s, c, w = np.ogrid[: lags.shape[0], :3, : lags.shape[1]]
        chosen, system, gains = (s, c, w, lags[:, None]), self.system, self.gains[:, None, None]
        cross, energy = system.cross[depth][chosen], system.energy[chosen]
        return system.gram[depth], cross / gains[..., None], energy / gains**2

    def solve(
        self, gram: Floats, cross: Floats, kind: str, near: Floats, depths: Ints | slice
    ) -> tuple[Floats, Floats]:
        """Tensors (d, ..., 6) that suit the waveforms and the readings, and the readings' misfit.

        `near` is where to start. The misfit is in the units of the waveforms' energy.
        """
        if self.readings is None:
            return best_tensors(gram, cross, kind, near), np.zeros(cross.shape[:-1])
        rays = self.readings.rays(self.system.depths)[depths]
        rays = rays.reshape(len(rays), *[1] * (cross.ndim - 2), *rays.shape[1:])
        tensors = np.broadcast_to(near, cross.shape)
        for _ in range(4):
            extra, pull = self.readings.equations(rays, tensors)
            better = best_tensors(gram + self.unit * extra, cross + self.unit * pull, kind, tensors)
            tensors = better if kind == "double_couple" else (tensors + 2 * better) / 3
        return tensors, self.unit * self.readings.misfit(rays, tensors)

    @cached_property
    def unit(self) -> float:
        """The energy that one standard deviation stands for: a tenth of a typical window's."""
        return _unit(self.sums.energy, self.weights)


def _unit(energy: Floats, weights: Floats) -> float:
    return 0.1 * float(energy.mean(axis=-1).sum()) / max(int(np.count_nonzero(weights)), 1)


def scan_depths(problem: Problem, kind: str, start: Scan | None = None) -> Scan:
    """Take turns until the shifts settle, from `start` or from a search of mechanisms."""
    sums = problem.sums
    depths, stations, windows = sums.cross.shape[:3]
    gram = damped(sums.gram.sum(axis=1).reshape(-1, 6, 6))
    d, s, w = np.ogrid[:depths, :stations, :windows]
    tensors = _first_tensors(problem, gram) if start is None else start.tensors
    lags = _best_lags(sums, tensors)
    # Settling the shifts with a linear solution first saves most searches for a double couple.
    for stage in dict.fromkeys(["full" if kind == "full" else "deviatoric", kind]):
        for turn in range(_TURNS):
            cross = sums.cross[d, s, w, lags].sum(axis=(1, 2))
            if stage == "double_couple" and not turn and problem.readings is None:
                tensors = best_tensors(gram, cross, stage)
            tensors, penalty = problem.solve(gram, cross, stage, tensors, slice(None))
            better = _best_lags(sums, tensors)
            if (better == lags).all() or turn == _TURNS - 1:
                break
            lags = better
    energy = sums.energy[s, w, lags].sum(axis=(1, 2))
    return Scan(tensors, lags, gram, cross, energy, penalty / energy)


def damped(gram: Floats) -> Floats:
    """`gram` with a little added in every direction."""
    size = np.einsum("...ii,i->...", gram, 1 / METRIC.diagonal())
    return gram + _DAMPING * size[..., None, None] / 6 * METRIC


def undamped(gram: Floats) -> Floats:
    """The reverse of `damped`, but for a trace that keeps the matrix positive."""
    size = np.einsum("...ii,i->...", gram, 1 / METRIC.diagonal()) / (1 + _DAMPING)
    return gram - 0.999 * _DAMPING * size[..., None, None] / 6 * METRIC


def _best_lags(sums: Sums, tensors: Floats) -> Ints:
    depths, count = len(tensors), sums.scale.shape[-1]
    match = (sums.cross.reshape(depths, -1, 6) @ tensors[..., None]).reshape(sums.cross.shape[:4])
    # The tiny slope makes a window with no weight settle on no shift.
    match = match * sums.scale - 1e-300 * abs(np.arange(count) - count // 2)
    lags = match.argmax(axis=-1)
    if sums.apart is not None:
        pairs = match[:, :, 1, :, None] + match[:, :, 2, None, :] - sums.apart
        best = pairs.reshape(*lags.shape[:2], -1).argmax(axis=-1)
        is_tied = sums.apart.max(axis=(1, 2))[:, None] > 0
        lags[..., 1:] = np.where(is_tied, np.stack(np.divmod(best, count), axis=-1), lags[..., 1:])
    return lags


def _first_tensors(problem: Problem, gram: Floats) -> Floats:
    """The best of many mechanisms, each with its own shifts, so that no cycle is lost."""
    sums, trials = problem.sums, starting_tensors()
    coarse = np.unique(np.linspace(0, sums.scale.shape[-1] - 1, 9).round().astype(int))
    cross = (sums.cross[:, :, :, coarse] * sums.scale[..., coarse, None]).transpose(0, 3, 1, 2, 4)
    largest = abs(cross).max() + 1e-300
    rows, columns = (cross / largest).astype(np.float32), trials.T.astype(np.float32)
    best = [(own.reshape(coarse.size, -1, 6) @ columns).max(axis=0).sum(axis=0) for own in rows]
    match = largest * np.maximum(np.array(best, dtype=float), 1e-12)
    sizes = match / (((trials @ gram) * trials).sum(axis=-1) + 1e-300)
    score = sizes * match
    if problem.readings is not None:
        rays = problem.readings.rays(problem.system.depths)
        score -= problem.unit * problem.readings.misfit(rays[:, None], trials)
    chosen = score.argmax(axis=1)
    return sizes[np.arange(chosen.size), chosen, None] * trials[chosen]
