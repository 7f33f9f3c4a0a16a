"""How much each window counts: by its distance, its noise and its fit."""

from dataclasses import replace

import numpy as np

from seistools.core.types import Bools, Floats
from seistools.moments.regional.search import Problem, Scan, scan_depths
from seistools.moments.regional.solutions import BASIS, explained
from seistools.moments.regional.system import System

_MISMODELLED = 0.2  # the share of a window's power that a flat crust typically fails to explain
_SAME_PATH = 0.25  # of their length: how near to each other two paths end that are much the same
_FEWEST_FOR_GAINS = 5  # stations


def average_power(system: System) -> Floats:
    """(s, c, w): energy from a unit deviatoric tensor, averaged over orientations and depths."""
    unit = BASIS[:, :5] @ BASIS[:, :5].T / 5
    power = system.gram.reshape(*system.gram.shape[:4], 36) @ unit.ravel()
    # Each depth counts by its share of the range, so that refining the scan changes little.
    shares = np.gradient(system.depths) if system.depths.size > 1 else np.ones(1)
    return np.exp(np.tensordot(shares / shares.sum(), np.log(power + 1e-300), 1)) * (power[0] > 0)


def balanced(
    system: System, chosen: Floats, body_weight: float, distance_power: float, is_plain: bool
) -> tuple[Floats, Floats]:
    """The `chosen` weights (s, c, w), over the variance that the crust and the noise give each.

    The first is a share of the energy that an average mechanism puts in the window, so every
    distance and wave counts alike until it sinks into the noise. Also returns the share of
    its weight that the noise leaves to each station's best window. `is_plain` heeds neither the
    noise nor the crowding of stations.
    """
    windows, power = system.windows, average_power(system)
    counts = (power > 0).sum(axis=1, keepdims=True)
    expected = power.sum(axis=1, keepdims=True) / np.maximum(counts, 1) + 1e-300
    signal = np.maximum(system.energy.mean(axis=-1) - windows.noise, 0.1 * windows.noise)
    size = np.median((signal / expected)[chosen > 0]) * expected
    variance = size + (not is_plain) * windows.noise / _MISMODELLED + 1e-300
    slant = np.hypot(system.records.distance, system.records.data.event.depth)
    by_distance = (slant[:, None, None] / 100e3) ** (distance_power - 1)
    if not is_plain:
        by_distance /= _crowding(system, chosen.sum(axis=(1, 2)) > 0)[:, None, None]
    weights = chosen * by_distance * np.where(windows.is_body, body_weight, 1) / variance
    return weights, ((chosen > 0) * size / variance).max(axis=(1, 2))


def _crowding(system: System, used: Bools) -> Floats:
    """How many stations share each one's path, and with it the errors of the crust."""
    records = system.records
    places = np.log(np.maximum(records.distance, 1e3)) + 1j * np.radians(records.azimuth)
    apart = places[:, None] - places
    angle = (apart.imag + np.pi) % (2 * np.pi) - np.pi
    return np.maximum(np.exp(-(apart.real**2 + angle**2) / _SAME_PATH**2) @ used, 1)


def reweighted(problem: Problem) -> tuple[Problem, Scan]:
    """With weights and site gains that follow the fit, and the scan that they came from.

    A window with residual power r counts 2 r̄ / (r̄ + r) times, where r̄ is the median, as Student-t
    errors imply. Each kind of wave counts inversely as the share of it that is unexplained.
    """
    weights, noise = problem.weights, problem.system.windows.noise
    scan = scan_depths(problem, "full")
    for _ in range(3):
        tensor = scan.tensors[scan.best]
        gram, cross, energy = problem.at_lags(scan.best, scan.lags[scan.best])
        residual = weights * np.maximum(energy - explained(gram, cross, tensor), 0)
        recorded = weights * energy
        # The floors keep a nearly perfect fit from being reweighted by its round-off.
        median = np.median((residual + 1e-3 * recorded)[weights > 0])
        missed = np.minimum(residual, recorded).sum(axis=(0, 1)) / (
            recorded.sum(axis=(0, 1)) + 1e-9
        )
        new = weights * 2 * median / (median + residual) / (missed + 0.05)
        signal = problem.gains[:, None, None] ** 2 * energy - noise
        gains = _site_gains(new / new.max() * weights.max(), signal, gram @ tensor @ tensor)
        problem = replace(problem, weights=new, gains=gains, usual_shifts=_usual(problem, scan))
        scan = scan_depths(problem, "full", scan)
    return problem, scan


def _usual(problem: Problem, scan: Scan) -> Floats:
    """Each wave's median shift. An early origin or a slow crust delays all stations alike."""
    shifts = np.linspace(-1, 1, problem.system.energy.shape[-1])[scan.lags[scan.best]]
    used = problem.weights.sum(axis=1) > 0
    return np.array(
        [np.median([0, *each[own]]) for each, own in zip(shifts.T, used.T, strict=True)]
    )


def _site_gains(weights: Floats, signal: Floats, predicted: Floats) -> Floats:
    """Most of each station's amplitude ratio, up to a factor of 2, with a median of 1.

    A soft site amplifies every wave at a station, which no mechanism should be turned to explain.
    """
    used = weights.any(axis=(1, 2))
    if used.sum() < _FEWEST_FOR_GAINS:
        return np.ones(used.size)
    seen, expected = (np.maximum((weights * e).sum(axis=(1, 2)), 0) for e in (signal, predicted))
    floor = 0.1 * np.median(expected[used]) + 1e-300  # a station near a node shows no gain
    ratio = np.sqrt((seen + floor) / (expected + floor))
    return np.where(used, np.clip((ratio / np.median(ratio[used])) ** 0.8, 0.5, 2), 1.0)
