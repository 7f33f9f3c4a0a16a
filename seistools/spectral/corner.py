"""Fit ln A(f) = ln M0 + ln S(f; fc, n) − π f t* to many stations at once.

For a given corner and fall-off the level and t* are linear, so a grid over the first two with a
closed form for the others gives the whole likelihood. It often has two minima of nearly equal
depth, one where the corner bends the spectrum and one where t* does. The deeper changes abruptly
with the settings, so the moment is read at the mean corner of the whole likelihood.
"""

from typing import NamedTuple

import numpy as np

from seistools.core.statistics import NORMAL_90, Estimate, jackknife_error, student_interval
from seistools.core.threads import one_blas_thread
from seistools.core.types import Bools, Floats
from seistools.sources.spectra import spectral_shape

# Neighbouring points share tapers and site resonances, so about one in four is independent.
_INDEPENDENT_SHARE = 0.25
_TYPICAL_SCATTER = 0.5  # of ln fc between stations, where too few are there to show it
_LEAST_SCATTER = 0.05  # in ln A: no spectrum is trusted more closely


class Grid(NamedTuple):
    """Each station's best fit at every (station, fall-off, corner)."""

    corners: Floats
    falloffs: Floats
    level: Floats  # ln M0
    t_star: Floats
    deviance: Floats  # −2 ln likelihood, with each station's scatter unknown

    def subset(self, kept: Bools) -> "Grid":
        """Only the stations marked."""
        return Grid(self.corners, self.falloffs, *(array[kept] for array in self[2:]))

    def weighted(self, trust: Floats) -> "Grid":
        """With each station's say in the corner scaled by `trust`."""
        return self._replace(deviance=self.deviance * trust[:, None, None])


class Solution(NamedTuple):
    """The common fall-off, and each station's level and t*, at one corner."""

    falloff: float
    level: Floats
    t_star: Floats


def fit_grid(
    frequency: Floats,
    loss: Floats,
    log_amplitude: Floats,
    weights: Floats,
    falloffs: Floats,
    sharpness: float,
    t_star_limits: Floats,
    corners: Floats,
) -> Grid:
    """Weighted least squares for rows of `log_amplitude`; `t_star_limits` is (station, 2).

    `loss` is what one second of t* takes from ln A at each frequency: π f for a constant Q.
    """
    shapes = np.log(spectral_shape(frequency, corners[:, None], falloffs[:, None, None], sharpness))
    shapes = shapes.reshape(-1, frequency.size).T
    total = weights.sum(axis=1, keepdims=True)
    share, observed = weights / total, np.where(weights > 0, log_amplitude, 0)
    mean_observed = np.sum(share * observed, axis=1, keepdims=True)
    observed = observed - mean_observed
    mean_decay = -share @ loss[:, None]
    decay = -loss - mean_decay

    mean_shape = share @ shapes
    variance = np.sum(share * observed**2, axis=1, keepdims=True) - 2 * (share * observed) @ shapes
    variance += share @ shapes**2 - mean_shape**2
    covariance = np.sum(share * observed * decay, axis=1, keepdims=True) - (share * decay) @ shapes
    leverage = np.sum(share * decay**2, axis=1, keepdims=True)
    t_star = np.clip(covariance / np.maximum(leverage, 1e-30), *t_star_limits.T[..., None])
    misfit = variance - 2 * t_star * covariance + t_star**2 * leverage
    level = mean_observed - mean_shape - t_star * mean_decay
    deviance = _INDEPENDENT_SHARE * total * np.log(np.maximum(misfit, 0) + _LEAST_SCATTER**2)
    shape = len(weights), falloffs.size, corners.size
    return Grid(corners, falloffs, *(a.reshape(shape) for a in (level, t_star, deviance)))


def best_corner(corners: Floats, profile: Floats) -> float:
    """ln fc at the minimum of `profile`, refined by a parabola."""
    index, log_corners = int(np.argmin(profile)), np.log(corners)
    if not 0 < index < corners.size - 1:
        return float(log_corners[index])
    before, at, after = profile[index - 1 : index + 2]
    shift = (before - after) / max(2 * (before - 2 * at + after), 1e-12)
    return float(log_corners[index] + shift * (log_corners[1] - log_corners[0]))


def profile_interval(axis: Floats, profile: Floats) -> tuple[float, float]:
    """The span of `axis` that a likelihood-ratio test accepts at 90%."""
    fine = np.linspace(axis[0], axis[-1], 30 * axis.size)
    smooth = _quadratic_spline(axis, profile, fine)
    ends = fine[smooth - smooth.min() <= NORMAL_90**2]
    return float(ends.min()), float(ends.max())


def _quadratic_spline(x: Floats, y: Floats, at: Floats) -> Floats:
    """With knots between the points. `scipy.interpolate` takes longer to import than a fit."""
    x, at = x - x[0], at - x[0]
    knots = ((x[1:] + x[:-1]) / 2)[1:-1]
    basis = np.hstack([np.vander(x, 3), np.maximum(x[:, None] - knots, 0) ** 2])
    with one_blas_thread():  # more would go on spinning, and slow the browser's repaint
        first, bends = np.split(np.linalg.solve(basis, y), [3])
    # Each knot adds its bend times (u − knot)² to the parabola before it.
    steps = bends[:, None] * np.column_stack([np.ones_like(knots), -2 * knots, knots**2])
    a, b, c = np.cumsum(np.vstack([first, steps]), axis=0)[np.searchsorted(knots, at)].T
    return (a * at + b) * at + c


def mean_corner(grid: Grid) -> float:
    """The mean of ln fc over the likelihood of all stations."""
    deviance = grid.deviance.sum(axis=0)
    likelihood = np.exp(-0.5 * (deviance - deviance.min())).sum(axis=0)
    return float(likelihood @ np.log(grid.corners) / likelihood.sum())


def common_corner(grid: Grid) -> Estimate:
    """ln fc shared by all stations, each keeping its own level and t*.

    The interval spans both the likelihood's and that of a jackknife over stations: the first
    knows of the trade-off with t*, and the second of stations that disagree.
    """
    total, log_corners = grid.deviance.sum(axis=0), np.log(grid.corners)
    profile, mean = total.min(axis=0), mean_corner(grid)
    value, (low, high) = best_corner(grid.corners, profile), profile_interval(log_corners, profile)
    is_open = low == log_corners[0] or high == log_corners[-1]
    count = len(grid.deviance)
    if count > 2:
        others = [best_corner(grid.corners, (total - own).min(axis=0)) for own in grid.deviance]
        # The usual scatter counts as one more degree of freedom.
        variance = (count - 1) * jackknife_error(others) ** 2 + _TYPICAL_SCATTER**2 / count
        _, least, most = student_interval(value, np.sqrt(variance / count), count)
        # That spread is symmetric, so doubt about high corners would reach down across a plateau
        # that every station shows. It stops where one average station would reject the corner.
        least = max(least, profile_interval(log_corners, profile / count)[0])
    else:
        half = NORMAL_90 * _TYPICAL_SCATTER / np.sqrt(count)
        least, most = value - half, value + half
    low, high = min(low, least, mean), max(high, most, mean)
    # Where the likelihood runs flat to the end of the grid, its lowest point means nothing.
    return Estimate(mean if is_open else value, low, high)


def at_corner(grid: Grid, log_corner: float) -> Solution:
    """The fit at one corner, as a mean over the likelihood of the fall-offs."""
    position = np.interp(log_corner, np.log(grid.corners), np.arange(grid.corners.size))
    hat = np.maximum(1 - abs(np.arange(grid.corners.size) - position), 0)
    deviance = grid.deviance.sum(axis=0) @ hat
    share = np.exp(-0.5 * (deviance - deviance.min()))
    share /= share.sum()
    return Solution(
        float(grid.falloffs @ share), grid.level @ hat @ share, grid.t_star @ hat @ share
    )


def trade_off(
    loss: Floats, log_source: Floats, weights: Floats, shapes: Floats, shifts: Floats
) -> Floats:
    """Root-mean-square log10 misfit at (shift of every station's t*, corner), levels refitted.

    `log_source` is already corrected for the best t*; `shapes` is ln S at (corner, frequency).
    """
    share = weights / weights.sum(axis=1, keepdims=True)
    observed = np.where(weights > 0, log_source, 0) + shifts[:, None, None] * loss
    observed -= np.sum(share * observed, axis=-1, keepdims=True)
    variance = (
        np.sum(share * observed**2, axis=-1, keepdims=True) - 2 * (share * observed) @ shapes.T
    )
    variance += share @ shapes.T**2 - (share @ shapes.T) ** 2
    return np.sqrt(np.maximum(variance.mean(axis=1), 0)) / np.log(10)
