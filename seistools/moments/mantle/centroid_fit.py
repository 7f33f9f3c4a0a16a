"""Gauss-Newton steps towards the centroid (Dziewonski et al. 1981; Udías et al. 2014, 6.41)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistools.core.centroid import catalogue_half_duration
from seistools.core.geometry import destination
from seistools.core.signal import cosine_band
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, Complexes, Floats
from seistools.moments.mantle.records import MantleRecords, Position, contradicted

KINDS = ("deviatoric", "full")
SHALLOW_RULES = ("damp", "project", "free")
DEPTH_LIMITS = (12e3, 750e3)  # m; shallower still, mantle waves lose Mrθ and Mrφ altogether
WEAK_ELEMENTS = [3, 4]  # Mrθ and Mrφ, whose excitation vanishes at the surface
TRIAL_TIMES = np.arange(-60.0, 480.0, 2.0)
_DISTANT_DEPTHS = 1e3 * np.array([25.0, 110, 220, 350, 480, 610])
_LARGEST_STEP = np.array([150e3, 150e3, 40e3, 30.0])  # m north, east and down, and s
_SMALL_STEP = np.array([500.0, 500.0, 300.0, 0.1])


@dataclass(frozen=True)
class Trial:
    """A centroid, with a triangle of moment rate."""

    position: Position
    time: float
    half_duration: float

    def stepped(self, step: Floats) -> "Trial":
        """Moved by metres north, east and down, and by seconds."""
        latitude, longitude, depth = self.position
        azimuth = np.degrees(np.arctan2(step[1], step[0]))
        place = destination(latitude, longitude, np.hypot(step[0], step[1]), azimuth)
        depth = float(np.clip(depth + step[2], *DEPTH_LIMITS)) if step[2] else depth
        position = Position(float(place[0]), float(place[1]), depth)
        return replace(self, position=position, time=float(self.time + step[3]))


@dataclass(frozen=True, eq=False)
class Problem:
    """Records in one band, and the rules for the tensor."""

    records: MantleRecords
    band: tuple[float, float]
    deviatoric: bool = True
    shallow: str = "damp"

    @cached_property
    def gain(self) -> Floats:
        """The band's filter, along the records' `frequency`."""
        low, high = self.band
        return cosine_band(self.records.frequency, (0.75 * low, low, high, 1.15 * high))

    @cached_property
    def observed(self) -> Floats:
        """(trace, datum): real and imaginary parts of the filtered spectra."""
        return self.filtered(self.records.spectra)

    @cached_property
    def power(self) -> Floats:
        """Of each filtered record."""
        return np.sum(self.observed**2, axis=1)

    def filtered(self, spectra: Complexes) -> Floats:
        """The part of `spectra` in the band, as real data."""
        inside = self.gain > 0
        return np.ascontiguousarray(spectra[..., inside] * self.gain[inside]).view(float)

    def kernels(self, trial: Trial) -> Floats:
        """(trace, element, datum)."""
        series = self.records.kernels(trial.position, trial.time, trial.half_duration)
        return self.filtered(self.records.transform(series))

    def derivatives(self, trial: Trial, tensor: Floats) -> Floats:
        """(trace, 4, datum): change for each metre north, east and down, and for each second."""
        records, components = self.records, 1 if np.isnan(self.records.pointing).all() else 3
        summed, paths = records.summed, records.paths(trial.position)
        times, source = records.times - trial.time, records.triangle(trial.half_duration)
        series = summed.centroid_kernels(paths, tensor, times, source, components)
        series = records.along_traces(trial.position, series) * records.window[:, None]
        return self.filtered(records.transform(series))

    def normal_equations(self, columns: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each trace's weighted GᵀG and Gᵀd."""
        weighted = columns * weights[:, None, None]
        right = np.einsum("tpd,td->tp", weighted, self.observed)
        return weighted @ columns.transpose(0, 2, 1), right

    def typical(self, by_trace: Floats) -> float:
        """The median of the verticals, if there are any: horizontals may all be noise."""
        vertical = np.isnan(self.records.pointing)
        return float(np.median(by_trace[vertical] if vertical.any() else by_trace))

    def solve(self, normal: Floats, right: Floats, damping: float = 0.0) -> Floats:
        """`solve_tensor` under this problem's rules."""
        return solve_tensor(normal, right, self.deviatoric, damping)

    def damping(self, normal: Floats, misfit: float, power: float) -> float:
        """Weight of a prior on Mrθ and Mrφ, which fades as the fit improves and with depth.

        The prior's width is twice the moment with which the other elements would explain the
        records. Each trace counts as one datum, since a wrong path delay affects all of it.
        """
        if self.shallow != "damp":
            return 0.0
        prior_variance = 4 * power / np.delete(np.diag(normal)[:6], WEAK_ELEMENTS).mean()
        return float(misfit / len(self.observed) / prior_variance)


@dataclass(frozen=True, eq=False)
class Fit:
    """The best tensor at one trial centroid."""

    trial: Trial
    kernels: Floats
    tensor: Floats
    damping: float
    misfit: float  # as a fraction of the records' weighted power

    @property
    def synthetic(self) -> Floats:
        """(trace, datum)."""
        return self.tensor @ self.kernels


def solve_tensor(
    normal: Floats, right: Floats, deviatoric: bool = True, damping: float = 0.0
) -> Floats:
    """The tensor, and any further unknowns, from normal equations; both may be stacks."""
    size = right.shape[-1]
    basis = np.eye(size)
    if deviatoric:
        basis[0, 1:3] = -1
        basis = basis[:, 1:]
    penalty = np.diag(damping * np.isin(np.arange(size), WEAK_ELEMENTS))
    reduced = basis.T @ (normal + penalty) @ basis
    scale = np.sqrt(np.diagonal(reduced, axis1=-2, axis2=-1))[..., None] + 1e-150
    balanced = reduced / scale / np.swapaxes(scale, -1, -2) + 1e-10 * np.eye(basis.shape[1])
    solution = np.linalg.solve(balanced, (right @ basis)[..., None] / scale) / scale
    return solution[..., 0] @ basis.T


def fit_tensor(
    problem: Problem, trial: Trial, weights: Floats, kernels: Floats | None = None
) -> Fit:
    """Least squares for the tensor alone."""
    kernels = problem.kernels(trial) if kernels is None else kernels
    normal, right = (part.sum(axis=0) for part in problem.normal_equations(kernels, weights))
    power = float(weights @ problem.power)
    tensor = problem.solve(normal, right)
    damping = problem.damping(normal, max(power - tensor @ right, 0.0), power)
    tensor = problem.solve(normal, right, damping)
    misfit = 1 - (2 * tensor @ right - tensor @ normal @ tensor) / power
    return Fit(trial, kernels, tensor, damping, float(misfit))


def even_weights(problem: Problem, kernels: Floats) -> Floats:
    """Weights that even out distance and component, and let no loud trace dominate."""
    expected = np.sum(kernels**2, axis=(1, 2))
    loudness = problem.power / expected
    return 1 / (expected * np.maximum(loudness, 2 * problem.typical(loudness)) + 1e-300)


def robust_weights(problem: Problem, fit: Fit) -> Floats:
    """The inverse of each trace's residual power, which counts as no less than the median."""
    expected = np.sum(fit.kernels**2, axis=(1, 2))
    residual = np.sum((problem.observed - fit.synthetic) ** 2, axis=1) / expected
    return 1 / (expected * (residual + 2 * problem.typical(residual)))


def scan_time(problem: Problem, position: Position) -> Fit:
    """The best of `TRIAL_TIMES` for an impulse at `position`. The scan cannot skip a cycle."""
    kernels = problem.kernels(Trial(position, 0.0, 0.0))
    weights = even_weights(problem, kernels)
    normal = problem.normal_equations(kernels, weights)[0].sum(axis=0)
    predicted, observed = kernels.view(complex), problem.observed.view(complex)
    cross = np.einsum("t,tef,tf->ef", weights, predicted.conj(), observed)
    frequency = problem.records.frequency[problem.gain > 0]
    advance = np.exp(2j * np.pi * np.outer(frequency, TRIAL_TIMES))
    right = (cross @ advance).real.T
    best = int(np.argmax(np.sum(problem.solve(normal, right) * right, axis=1)))
    delayed = np.ascontiguousarray(predicted * advance[:, best].conj()).view(float)
    return fit_tensor(problem, Trial(position, float(TRIAL_TIMES[best]), 0.0), weights, delayed)


def distant_start(problem: Problem, start: Position, found: Position) -> Position | None:
    """A place under `start`, far above or below `found`, that fits better. None if none does.

    Steps cannot carry a deep earthquake down from a catalogue's default of 10 or 33 km.
    """
    depths = _DISTANT_DEPTHS[abs(_DISTANT_DEPTHS - found.depth) > 60e3]
    places = [found, *(start._replace(depth=float(depth)) for depth in depths)]
    best = int(np.argmin([scan_time(problem, place).misfit for place in places]))
    return places[best] if best else None


def iterate(
    problem: Problem, fit: Fit, free: Bools, iterations: int, half_duration: float | None
) -> tuple[list[Fit], bool]:
    """The fit after each step, and whether the steps died away.

    `free` marks which of north, east, down and time may change. Without a `half_duration`, the
    catalogue's rule sets one from the moment.
    """
    history = [fit]
    for _ in range(iterations):
        weights = robust_weights(problem, fit)
        fit = fit_tensor(problem, fit.trial, weights, fit.kernels)
        step = _step(problem, fit, weights, free)
        step /= max((abs(step) / _LARGEST_STEP).max(), 1.0)
        for fraction in (1.0, 0.4, 0.1):
            moved = fit_tensor(problem, fit.trial.stepped(fraction * step), weights)
            if moved.misfit <= fit.misfit:
                break
        else:
            return history, True
        done = (abs(step) < _SMALL_STEP).all() or moved.misfit > (1 - 3e-4) * fit.misfit
        fit = with_duration(problem, moved, weights, half_duration)
        history.append(fit)
        if done:
            return history, True
    return history, False


def with_duration(problem: Problem, fit: Fit, weights: Floats, half_duration: float | None) -> Fit:
    """The fit with the triangle that was asked for, or that suits its moment."""
    if half_duration is None:
        # A longer triangle would have its first spectral zero inside the band.
        scaled = float(catalogue_half_duration(MomentTensor.from_use(fit.tensor).m0))
        half_duration = min(scaled, 0.7 / problem.band[1])
    if abs(half_duration - fit.trial.half_duration) <= 0.02 * half_duration:
        return fit
    return fit_tensor(problem, replace(fit.trial, half_duration=half_duration), weights)


def _step(problem: Problem, fit: Fit, weights: Floats, free: Bools) -> Floats:
    derivatives = problem.derivatives(fit.trial, fit.tensor)

    def solved(moving: Bools) -> Floats:
        columns = np.concatenate([fit.kernels, derivatives * moving[:, None]], axis=1)
        normal, right = (part.sum(axis=0) for part in problem.normal_equations(columns, weights))
        return problem.solve(normal, right, fit.damping)[6:] * moving

    step, depth = solved(free), fit.trial.position.depth
    blocked = depth <= DEPTH_LIMITS[0] if step[2] < 0 else depth >= DEPTH_LIMITS[1]
    return solved(free & (np.arange(4) != 2)) if blocked else step


def screen(problem: Problem, fit: Fit) -> dict[str, str]:
    """Traces that fit worse than no synthetic would, and much worse than the rest, with why."""
    residual = np.sum((problem.observed - fit.synthetic) ** 2, axis=1)
    relative = residual / np.sum(fit.kernels**2, axis=(1, 2))
    stands_out = relative > 2 * problem.typical(relative)
    return contradicted(problem.records.names, problem.observed, fit.synthetic, stands_out)
