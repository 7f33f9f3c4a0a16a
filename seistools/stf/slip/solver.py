"""Minimise |G s − d|² + λ² |S s|² for slip s ≥ 0 (Antolik et al. 1999, equation 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from seistools.core.nnls import solve_nonnegative
from seistools.core.threads import one_blas_thread
from seistools.core.types import Floats, Ints
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Kernel, Problem, Pulse


class Trial(NamedTuple):
    """The parameters that enter nonlinearly."""

    plane: int
    rise_time: float  # s
    speed: float  # m/s


@dataclass(frozen=True, eq=False)
class Fault:
    """A grid with its Green's functions."""

    grid: Grid
    rakes: tuple[float, ...]  # slip is a sum of non-negative amounts in these directions
    rigidity: Floats  # (cell,), Pa
    kernel: Kernel

    @property
    def moment_per_slip(self) -> Floats:
        return self.rigidity * self.grid.cell_size**2


@dataclass(frozen=True, eq=False)
class Setup:
    """All that the trials share."""

    problem: Problem
    fault: Callable[[int, float], Fault]  # for a plane and a rupture speed
    usual_speed: float  # m/s, at which the smoothing has its nominal strength
    weights: Floats  # (trace, time), 0 for a trace that is left out
    shifts: Floats  # (trace,), s by which each record is late
    windows: int
    moment_penalty: float  # as a share of the penalty that would forbid all slip

    @cached_property
    def target(self) -> Floats:
        """The weighted data d."""
        return (self.weights * self.problem.observed)[self.weights > 0]

    def fairness(self, trial: Trial) -> float:
        """The factor on a trial's roughness that keeps smoothing from favouring any speed.

        A faster front spreads the same moment over more area, which looks smoother. A patch a by b
        has roughness ∝ (a⁻² + b⁻²) / ab, where a grows with speed, and b until it fills the fault.
        """

        def roughness(speed: float) -> float:
            grid, length = self.fault(trial.plane, speed).grid, speed * self.problem.duration / 2
            width = min(length, grid.shape[0] * grid.cell_size)
            return (length**-2 + width**-2) / (length * width)

        if trial.speed == self.usual_speed:
            return 1.0
        return roughness(self.usual_speed) / roughness(trial.speed)

    def responses(self, trial: Trial) -> tuple[Ints, Floats]:
        """The cells that the front reaches in time, and (unknown, trace, time) for 1 m of slip.

        Unknowns run over window, rake and cell, the last fastest.
        """
        fault = self.fault(trial.plane, trial.speed)
        start = np.linalg.norm(fault.grid.offsets, axis=1) / trial.speed
        cells = np.flatnonzero(start <= max(self.problem.duration, start.min()))
        pulse = Pulse(trial.rise_time, fault.grid.cell_size / trial.speed)
        parts = [
            fault.kernel(cells, start[cells] + lag * trial.rise_time, pulse, self.shifts)
            for lag in range(self.windows)
        ]
        whole = np.concatenate(parts)
        whole *= fault.moment_per_slip[cells, None, None]
        return cells, whole.reshape(-1, *whole.shape[2:])


class System:
    """The normal equations of one trial."""

    def __init__(self, setup: Setup, trial: Trial) -> None:
        self.setup, self.trial, self.fault = setup, trial, setup.fault(trial.plane, trial.speed)
        self.cells, self.responses = setup.responses(trial)
        self.design = self.responses.reshape(len(self.responses), -1)
        if not (used := setup.weights.ravel() > 0).all():
            self.design = self.design.compress(used, axis=1)
        self.design = self.design * setup.weights.ravel()[used]  # Gᵀ
        self.normal, self.cross = self.design @ self.design.T, self.design @ setup.target
        self.layers = len(self.design) // self.cells.size
        # With slip ≥ 0 the moment is linear in it, so its penalty only lowers Gᵀd.
        moment = np.tile(self.fault.moment_per_slip[self.cells], self.layers)
        self.cost = setup.moment_penalty * max((self.cross / moment).max(), 0) * moment
        self.cross -= self.cost
        own = self.fault.grid.roughness.take(self.cells, 0).take(self.cells, 1)
        own *= setup.fairness(trial)
        self.roughness = own if self.layers == 1 else np.kron(np.eye(self.layers), own)

    @property
    def column_norm(self) -> float:
        """Root-mean-square norm of G's columns: the natural unit of λ."""
        return float(np.sqrt(self.normal.diagonal().mean()))

    def solve(self, strength: float, near: Floats | None = None) -> Floats:
        """Slip for λ = `strength`. `near`, a (layer, cell) map as from `on_grid`, saves time."""
        fits = near is not None and near.shape == (self.layers, self.fault.rigidity.size)
        start = near[:, self.cells].ravel() if near is not None and fits else None
        return solve_nonnegative(self.normal + strength**2 * self.roughness, self.cross, start)

    def on_grid(self, slip: Floats) -> Floats:
        """(layer, cell) for the whole grid, where a layer is one window and rake."""
        whole = np.zeros((self.layers, len(self.fault.rigidity)))
        whole[:, self.cells] = slip.reshape(self.layers, -1)
        return whole

    def misfit(self, slip: Floats) -> float:
        """|G s − d|²."""
        return float(np.sum((slip @ self.design - self.setup.target) ** 2))

    def parameters(self, slip: Floats, strength: float) -> float:
        """How many numbers the data fix: the trace of the resolution matrix of the slipping cells.

        With no smoothing this is Antolik's count of cells with slip.
        """
        active = np.flatnonzero(slip > 0)
        if not strength or not active.size:
            return float(active.size)
        penalty = strength**2 * self.roughness.take(active, 0).take(active, 1)
        matrix = self.normal.take(active, 0).take(active, 1) + penalty
        factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            return float(active.size)
        half = dpotri(factor, lower=True, overwrite_c=True)[0]
        on_diagonal = half.diagonal() @ penalty.diagonal()
        return float(active.size - 2 * np.sum(half.T * penalty) + on_diagonal)


class Outcome(NamedTuple):
    """The solution of one trial."""

    trial: Trial
    fault: Fault
    slip: Floats  # (layer, cell)
    misfit: float
    parameters: float


@one_blas_thread()
def scan(setup: Setup, trials: list[Trial], strength: float) -> list[Outcome]:
    """Solve each trial, starting from its predecessor on the same plane."""
    outcomes: list[Outcome] = []
    for trial in trials:
        near = outcomes[-1].slip if outcomes and outcomes[-1].trial.plane == trial.plane else None
        outcomes.append(outcome_of(System(setup, trial), strength, near))
    return outcomes


def outcome_of(system: System, strength: float, near: Floats | None = None) -> Outcome:
    """Solve one system."""
    slip = system.solve(strength, near)
    count = system.parameters(slip, strength)
    return Outcome(system.trial, system.fault, system.on_grid(slip), system.misfit(slip), count)


class LCurve(NamedTuple):
    """Misfit against roughness, over a range of smoothing."""

    smoothing: Floats
    misfit: Floats  # share of the data's power
    roughness: Floats  # |S s|, m
    slips: list[Floats]

    @property
    def corner(self) -> int:
        """The point farthest below the chord, in logarithms.

        Real data often give a curve with no clear corner, so it is sought only up to 1: beyond
        that, smoothing outweighs the data in a typical cell.
        """
        x, y = np.log(self.misfit + 1e-12), np.log(self.roughness + 1e-12)
        below_chord = (y[-1] - y[0]) * (x - x[0]) - (x[-1] - x[0]) * (y - y[0])
        return 1 + int(below_chord[self.smoothing <= 1][1:].argmax())


def l_curve(system: System, unit: float) -> LCurve:
    """Solve for smoothing from 0.03 to 10, in units of `unit`."""
    smoothing, near = np.array([0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10]), None
    solutions: list[Floats] = []
    for value in smoothing[::-1]:
        solutions.insert(0, system.solve(value * unit, near))
        near = system.on_grid(solutions[0])
    power = system.setup.target @ system.setup.target
    misfit = np.array([system.misfit(slip) / power for slip in solutions])
    roughness = np.sqrt([slip @ system.roughness @ slip for slip in solutions])
    return LCurve(smoothing, misfit, roughness, [system.on_grid(slip) for slip in solutions])
