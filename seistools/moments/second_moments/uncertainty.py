"""How far the data let the second moments move: resampling, and the extremes that still fit."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from seistools.core.statistics import robust_spread
from seistools.core.types import Floats
from seistools.moments.second_moments.dimensions import dimensions
from seistools.moments.second_moments.solver import Problem
from seistools.records.ensemble import station_weights

_HUBER = 1.345
_LEAST_SCALE = 0.3  # of the stated errors: a closer fit than that is luck


class Extremes(NamedTuple):
    """Sources that fit as well as the best at 90% confidence, each pushed one way."""

    moments: Floats  # (source, 4, 4)
    smallest: Floats  # in area
    largest: Floats
    is_complete: bool  # whether the data see every combination of moments


def robust_weights(problem: Problem) -> Floats:
    """1 / error, lowered for outliers by Huber's rule."""
    weights = stated = 1 / problem.data.error
    for _ in range(4):
        scaled = stated * problem.residuals(problem.solve(weights)[0], weights)[0]
        limit = _HUBER * max(robust_spread(scaled), _LEAST_SCALE)
        weights = stated * np.sqrt(limit / np.maximum(abs(scaled), limit))
    return weights


def bootstrap(problem: Problem, weights: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
    """Q and misfit for `count` draws of the stations, with replacement."""
    names, station = np.unique(problem.data.stations, return_inverse=True)
    draws = station_weights(names.size, count, seed)
    solutions = [problem.solve(weights * np.sqrt(draw[station])) for draw in draws]
    moments = np.array([problem.moments(x) for x, _ in solutions])
    return moments, np.array([misfit for _, misfit in solutions])


def jackknife(problem: Problem, weights: Floats, bin_width: float) -> Floats:
    """Q with each occupied bin of azimuth left out in turn."""
    bins = problem.data.azimuth // bin_width
    kept = [bins != each for each in np.unique(bins) if (bins != each).any()]
    return np.reshape([problem.moments(problem.solve(weights * k)[0]) for k in kept], (-1, 4, 4))


def allowed_misfit(problem: Problem, weights: Floats, misfit: float) -> float:
    """The misfit at which one derived quantity reaches the end of its 90% interval.

    Measurements at one station share their errors, so each station counts twice at most.
    """
    data = problem.data
    unknowns = problem.design.shape[1] + data.others.shape[1]
    dof = max(weights.size - unknowns, 1)
    independent = min(weights.size, 2 * np.unique(data.stations).size)
    variance = max(misfit / dof, _LEAST_SCALE**2) * weights.size / independent
    return float(misfit + variance * fdtri(1, dof, 0.9))


def extremes(problem: Problem, weights: Floats, best: Floats, misfit: float) -> Extremes:
    """Resampling cannot see what no datum constrains, so push each moment until the fit fails.

    Nor can it see errors that vary smoothly with direction, and so pass for moments. The
    predictions may therefore move by the data's `shared_error` as well.
    """
    shared = problem.data.shared_error * weights * problem.data.observed
    allowed = allowed_misfit(problem, weights, misfit) + float(shared @ shared)
    axes = _principal_axes(problem, best)
    long, short, time = *np.pad(axes, [(0, 0), (0, 1)]), np.eye(4)[3]
    pairs = [(time, time), (long, long), (short, short), (long, short)]
    pairs += [(axis, time) for axis in np.eye(4)[:3]]
    objectives = [np.outer(a, b) + np.outer(b, a) for a, b in pairs] + [np.diag([1.0, 1, 1, 0])]
    pushed = [problem.extreme(weights, allowed, s * each) for each in objectives for s in (1, -1)]
    pushed.append(problem.largest_area(weights, allowed, axes))
    found = [best, *(each for each in pushed if each is not None)]
    # Area is concave, so its minimum is sought by descent: narrow the source across its long axis.
    for _ in range(3):
        short = np.append(_principal_axes(problem, found[int(_area(found).argmin())])[1], 0)
        if (narrower := problem.extreme(weights, allowed, np.outer(short, short))) is not None:
            found.append(narrower)
    areas, singular = _area(found), np.linalg.svd(problem.weighted(weights)[0], compute_uv=False)
    is_complete = singular.size == problem.design.shape[1] and singular[-1] > 1e-3 * singular[0]
    return Extremes(np.array(found), found[areas.argmin()], found[areas.argmax()], is_complete)


def _area(moments: list[Floats]) -> Floats:
    sizes = dimensions(np.array(moments))
    return np.pi * sizes["length"] * sizes["width"]


def _principal_axes(problem: Problem, moments: Floats) -> Floats:
    """The long and the short axis as rows, inside the problem's plane if it has one."""
    frame = problem.basis[:3, :-1] / np.linalg.norm(problem.basis[:3, 0])
    return (frame @ np.linalg.eigh(frame.T @ moments[:3, :3] @ frame)[1][:, [-1, -2]]).T
