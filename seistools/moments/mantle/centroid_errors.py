"""What the stations, the Earth and the band leave open in a centroid, linearised at the best."""

import numpy as np

from seistools.core.types import Bools, Floats
from seistools.moments.mantle.centroid_fit import WEAK_ELEMENTS, Fit, Problem, robust_weights
from seistools.records import errors
from seistools.records.ensemble import few_stations_factor, generator, station_weights

# Standard errors of a spherical Earth at 2 to 8 mHz. Corrections along the paths halve them.
_SPEED_ERROR = 0.0015  # of all phase speeds: about what PREM's ocean changes them by
# Speeds 1% off over the first 1500 km, which all paths share, or on one side of the source.
_PLACE_ERROR, _TIME_ERROR = 15e3, 3.0  # m, s
_LOSS_ERROR = 0.1  # of 1/Q: the mantle's mean is better known than that of any one region


def centroid_ensemble(
    problem: Problem, fit: Fit, free: Bools, count: int, seed: int, is_three_d: bool, is_full: bool
) -> errors.Ensemble:
    """Members hold the tensor, and shifts north, east and down in m and of the time in s."""
    derivatives = problem.derivatives(fit.trial, fit.tensor) * free[:, None]
    columns = np.concatenate([fit.kernels, derivatives], axis=1)
    weights = robust_weights(problem, fit)
    normal, right = problem.normal_equations(columns, weights)
    stations, rng = len(problem.records.stations), generator(seed)
    counts = station_weights(stations, count, rng, smooth=True)[:, problem.records.station]
    members = problem.solve(np.tensordot(counts, normal, 1), counts @ right, fit.damping)
    whole, best = normal.sum(axis=0), np.append(fit.tensor, np.zeros(4))
    centre = problem.solve(whole, right.sum(axis=0), fit.damping)
    resampled = best + (members - centre) * few_stations_factor(stations)

    def mimicking(change: Floats) -> Floats:
        """The step in the source that looks most like this change of the synthetics."""
        return problem.solve(whole, np.einsum("t,tpd,td->p", weights, columns, change), fit.damping)

    changes = [("inputs", mimicking(change)) for change in _other_shapes(problem, fit)]
    if is_full:
        # The prior on Mrθ and Mrφ favours a steep dip and a small moment.
        changes += [("inputs", problem.solve(whole, right.sum(axis=0)) - centre)]
        share = 0.5 if is_three_d else 1.0
        faster, lossier = _other_earths(problem, fit)
        shifts = np.diag([_PLACE_ERROR * share] * 2 + [errors.MOHO_ERROR, _TIME_ERROR * share])
        steps = [
            mimicking(share * faster),
            mimicking(lossier),
            *np.pad(shifts * free, [(0, 0), (6, 0)]),
        ]
        # The rock at the source turns moment into strain: rigidity alone does for Mrθ and Mrφ.
        weak = np.isin(np.arange(10), WEAK_ELEMENTS)
        steps += [errors.SPEED_ERROR * best, 2 * errors.SPEED_ERROR * best * weak]
        changes += [("earth", step) for step in steps]
        changes += [("band", _by_halves(problem, fit, columns, weights) - centre)]
    return errors.full_ensemble(best, resampled, [(key, best + c) for key, c in changes], rng)


def _other_shapes(problem: Problem, fit: Fit) -> Floats:
    """The triangle is an assumption: its variance and skewness are uncertain by their own size."""
    cycles = 2 * np.pi * problem.records.frequency[problem.gain > 0] * fit.trial.half_duration
    factors = np.array([cycles**2 / 12, 1j * (cycles / np.sqrt(6)) ** 3 / 6])[:, None]
    return (np.ascontiguousarray(fit.synthetic).view(complex) * factors).view(float)


def _other_earths(problem: Problem, fit: Fit) -> list[Floats]:
    """The synthetics' changes in a faster Earth and a lossier one: δs t exp(st) for a mode."""
    records, trial = problem.records, fit.trial
    pole, times = records.summed.modes.pole, records.times - trial.time
    components = 1 if np.isnan(records.pointing).all() else 3
    amplitudes = records.summed.amplitudes(records.paths(trial.position), fit.tensor, components)
    changes = []
    for shift in (1j * _SPEED_ERROR * pole.imag, _LOSS_ERROR * pole.real):
        source = shift * records.triangle(trial.half_duration)
        series = records.summed.series(amplitudes, times, source=source) * times
        traces = records.along_traces(trial.position, series) * records.window
        changes.append(problem.filtered(records.transform(traces)))
    return changes


def _by_halves(problem: Problem, fit: Fit, columns: Floats, weights: Floats) -> Floats:
    """(2, parameter): the solutions of the lower and the upper half of the band."""
    frequency = np.repeat(problem.records.frequency[problem.gain > 0], 2)
    lower = frequency < np.mean(problem.band)
    parts = (problem.normal_equations(columns * half, weights) for half in (lower, ~lower))
    return np.array([problem.solve(n.sum(axis=0), r.sum(axis=0), fit.damping) for n, r in parts])
