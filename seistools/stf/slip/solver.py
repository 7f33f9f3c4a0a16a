"""Minimise |G s − d|² + λ² |S s|² for slip s ≥ 0 (Antolik et al. 1999, equation 4)."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.linalg.lapack import dpotrf, dpotri

from seistools.core.nnls import solve_nonnegative
from seistools.core.threads import one_blas_thread
from seistools.core.types import Floats, Ints
from seistools.stf.slip.grid import Mesh
from seistools.stf.slip.problem import Kernel, Problem, Pulse


class Trial(NamedTuple):
    """The parameters that enter nonlinearly."""

    plane: int
    rise_time: float  # s
    speed: float  # m/s
    delay: float = 0.0  # s by which the near field's origin time is later than the catalogue's


@dataclass(frozen=True, eq=False)
class Part:
    """One data set's rows of the problem."""

    problem: Problem
    weights: Floats  # (trace, time), 0 for a trace that is left out
    shifts: Floats  # (trace,), s by which each record is late

    def observed(self, delay: float) -> Floats:
        return self.problem.advanced(delay) if self.problem.advanced else self.problem.observed

    def rows(self, traces: Floats) -> Floats:
        """(..., trace, time) as weighted rows, less whatever a ramp could explain."""
        rows = traces.reshape(*traces.shape[:-2], -1)
        if not (used := self.weights.ravel() > 0).all():
            rows = rows.compress(used, axis=-1)
        rows = rows * self.weights.ravel()[used]
        if self._emphasis is not None:
            rows += (rows @ self._emphasis) @ self._emphasis.T
        return rows if self.problem.ramp is None else rows - (rows @ self._ramp) @ self._ramp.T

    @cached_property
    def _emphasis(self) -> Floats | None:
        return self.problem.emphasis(self.weights) if self.problem.emphasis else None

    @cached_property
    def _ramp(self) -> Floats:
        assert self.problem.ramp is not None
        return orth((self.weights * self.problem.ramp)[self.weights[:, 0] > 0])


class Block(NamedTuple):
    """One data set's share of G."""

    responses: Floats  # (unknown, trace, time), for 1 m of slip
    design: Floats  # Gᵀ
    normal: Floats  # GᵀG


@dataclass(frozen=True, eq=False)
class Fault:
    """A mesh with its Green's functions."""

    mesh: Mesh
    rakes: Floats  # (rake, cell): slip is a sum of non-negative amounts in these directions
    rigidity: Floats  # (cell,), Pa
    kernels: Mapping[Problem, Sequence[Kernel]]  # one for each grid
    _static: dict[Part, Block] = field(default_factory=dict)  # the same for every trial

    @cached_property
    def moment_per_slip(self) -> Floats:
        return self.rigidity * self.mesh.areas

    def block(self, part: Part, cells: Ints, trial: Trial, windows: int) -> Block:
        """Unknowns run over window, rake and cell, the last fastest."""
        if not part.problem.is_static:
            return self._block(part, cells, trial, windows)
        every = np.arange(self.rigidity.size)
        if part not in self._static:
            for outdated in [each for each in self._static if each.problem is part.problem]:
                del self._static[outdated]
            self._static[part] = self._block(part, every, trial, 1)
        whole = self._static[part]
        if windows == 1 and cells.size == every.size:
            return whole
        index = np.tile((every.size * np.arange(len(self.rakes))[:, None] + cells).ravel(), windows)
        normal = whole.normal.take(index, 0).take(index, 1)
        return Block(whole.responses[index], whole.design[index], normal)

    def _block(self, part: Part, cells: Ints, trial: Trial, windows: int) -> Block:
        start = np.linalg.norm(self.mesh.offsets[cells], axis=1) / trial.speed
        pulse = Pulse(trial.rise_time, self.mesh.cell_size / trial.speed)
        moments = self.moment_per_slip[cells, None, None]
        whole = np.empty((windows, len(self.rakes), cells.size, *part.weights.shape))
        for index, kernel in enumerate(self.kernels[part.problem]):
            first, last = np.searchsorted(self.mesh.segment, [index, index + 1])
            own = slice(*np.searchsorted(cells, [first, last]))
            for lag in range(windows if cells[own].size else 0):
                begins = start[own] + lag * trial.rise_time
                unit = kernel(cells[own] - first, begins, pulse, part.shifts)
                np.multiply(unit, moments[own], out=whole[lag, :, own])
        responses = whole.reshape(-1, *part.weights.shape)
        design = part.rows(responses)
        return Block(responses, design, design @ design.T)


@dataclass(frozen=True, eq=False)
class Setup:
    """All that the trials share."""

    parts: tuple[Part, ...]
    scales: tuple[float, ...]  # multiply each part's squared residuals
    fault: Callable[[int, float], Fault]  # for a plane and a rupture speed
    usual_speed: float  # m/s, at which the smoothing has its nominal strength
    windows: int
    moment_penalty: float = 0.0  # as a share of the penalty that would forbid all slip
    delay: float = 0.0  # s, from which each trial seeks its own
    delay_step: float = 0.0  # s; 0 holds it

    @property
    def fitted(self) -> list[Part]:
        """The parts that have weight. The rest are only predicted, and so resolve nothing."""
        return [part for part, scale in zip(self.parts, self.scales, strict=True) if scale]

    @property
    def problem(self) -> Problem:
        """The leading data set, whose event and duration all share: waveforms, if there are any."""
        return self.parts[0].problem

    def fairness(self, trial: Trial) -> float:
        """The factor on a trial's roughness that keeps smoothing from favouring any speed.

        A faster front spreads the same moment over more area, which looks smoother. A patch a by b
        has roughness ∝ (a⁻² + b⁻²) / ab, where a grows with speed, and b until it fills the fault.
        Static data fix the area, whatever the speed.
        """

        def roughness(speed: float) -> float:
            mesh, length = self.fault(trial.plane, speed).mesh, speed * self.problem.duration / 2
            width = min(length, max(grid.shape[0] for grid in mesh.grids) * mesh.cell_size)
            return (length**-2 + width**-2) / (length * width)

        if trial.speed == self.usual_speed or any(p.problem.is_static for p in self.parts):
            return 1.0
        return roughness(self.usual_speed) / roughness(trial.speed)


def blocks_of(
    parts: Sequence[Part], fault: Fault, trial: Trial, windows: int
) -> tuple[Ints, list[Block]]:
    """The cells that the front reaches in time, and each part's equations for them."""
    start = np.linalg.norm(fault.mesh.offsets, axis=1) / trial.speed
    cells = np.flatnonzero(start <= max(parts[0].problem.duration, start.min()))
    return cells, [fault.block(part, cells, trial, windows) for part in parts]


class System:
    """The normal equations of one trial. `made` is its `blocks_of`, if that is at hand."""

    def __init__(
        self, setup: Setup, trial: Trial, made: tuple[Ints, list[Block]] | None = None
    ) -> None:
        self.setup, self.fault = setup, setup.fault(trial.plane, trial.speed)
        self.made = made or blocks_of(setup.parts, self.fault, trial, setup.windows)
        self.cells, self.blocks = self.made
        self.scales = np.array(setup.scales)
        self.normal = self.scales[0] * self.blocks[0].normal
        for scale, block in zip(self.scales[1:], self.blocks[1:], strict=True):
            self.normal += scale * block.normal
        self.layers = len(self.normal) // self.cells.size
        self.moment = np.tile(self.fault.moment_per_slip[self.cells], self.layers)
        own = self.fault.mesh.roughness.take(self.cells, 0).take(self.cells, 1)
        own *= setup.fairness(trial)
        self.roughness = own if self.layers == 1 else np.kron(np.eye(self.layers), own)
        self._aim(trial)

    def _aim(self, trial: Trial) -> None:
        self.trial = trial
        self.targets = [part.rows(part.observed(trial.delay)) for part in self.setup.parts]
        self.powers = np.array([target @ target for target in self.targets])
        cross = self.projected(self.targets)
        # With slip ≥ 0 the moment is linear in it, so its penalty only lowers Gᵀd.
        self.forbidding = max((cross / self.moment).max(), 0)
        self.cost = self.setup.moment_penalty * self.forbidding * self.moment
        self.cross = cross - self.cost

    def delayed(self, delay: float) -> "System":
        """For another origin time. The records move, so G stays as it is."""
        other = copy(self)
        other._aim(self.trial._replace(delay=delay))
        return other

    def penalised(self, moment_penalty: float) -> "System":
        """For another penalty on the moment."""
        other = copy(self)
        other.setup = replace(self.setup, moment_penalty=moment_penalty)
        other._aim(self.trial)
        return other

    def alone(self, index: int) -> "System":
        """That of one part."""
        own = slice(index, index + 1)
        setup = replace(self.setup, parts=self.setup.parts[own], scales=self.setup.scales[own])
        return System(setup, self.trial, (self.cells, self.blocks[own]))

    def projected(self, rows: Sequence[Floats]) -> Floats:
        """Gᵀd, for each part's rows of d."""
        return self.scales @ [b.design @ d for b, d in zip(self.blocks, rows, strict=True)]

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
        """(layer, cell) for the whole mesh, where a layer is one window and rake."""
        whole = np.zeros((self.layers, len(self.fault.rigidity)))
        whole[:, self.cells] = slip.reshape(self.layers, -1)
        return whole

    def residuals(self, slip: Floats) -> list[Floats]:
        """Each part's rows of d − G s, before its scale."""
        return [d - slip @ b.design for b, d in zip(self.blocks, self.targets, strict=True)]

    def misfits(self, slip: Floats) -> Floats:
        """Each part's |G s − d|², before its scale."""
        return np.array([rows @ rows for rows in self.residuals(slip)])

    def misfit(self, slip: Floats) -> float:
        """|G s − d|² / |d|²."""
        return float(self.scales @ self.misfits(slip) / (self.scales @ self.powers))

    def parameters(self, slip: Floats, strength: float) -> float:
        """The sum of `resolution`, for much less work."""
        active = np.flatnonzero(slip > 0)
        penalty = strength**2 * self.roughness.take(active, 0).take(active, 1)
        if (half := self._half_inverse(active, penalty)) is None:
            return float(active.size)
        on_diagonal = half.diagonal() @ penalty.diagonal()
        return float(active.size - 2 * np.vdot(half.T, penalty) + on_diagonal)

    def _half_inverse(self, active: Ints, penalty: Floats) -> Floats | None:
        """The lower triangle of (GᵀG + penalty)⁻¹ for the `active` unknowns, if it has one."""
        if not active.size:
            return None
        matrix = self.normal.take(active, 0).take(active, 1) + penalty
        factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
        return None if failed else dpotri(factor, lower=True, overwrite_c=True)[0]

    def resolution(self, slip: Floats, strength: float) -> Floats:
        """(part, unknown): each part's share of the diagonal of the resolution matrix.

        It is that of the cells that slip. Its sum is how many numbers the data fix, which with no
        smoothing is Antolik's count of those cells.
        """
        active, shares = np.flatnonzero(slip > 0), np.zeros((len(self.blocks), slip.size))
        penalty = strength**2 * self.roughness.take(active, 0).take(active, 1)
        if (half := self._half_inverse(active, penalty)) is None:
            shares[:, active] = 1 / len(shares)
            return shares
        normals = [block.normal.take(active, 0).take(active, 1) for block in self.blocks]
        inverse = half + np.tril(half, -1).T
        shares[:, active] = [np.einsum("ij,ij->i", inverse, normal) for normal in normals]
        return self.scales[:, None] * shares


class Outcome(NamedTuple):
    """The solution of one trial."""

    trial: Trial
    fault: Fault
    slip: Floats  # (layer, cell)
    misfit: float  # share of the data's power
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
    """Solve one system, and walk its origin time downhill if that is free."""
    slip, step = system.solve(strength, near), system.setup.delay_step
    misfit, begun = system.misfit(slip), system
    for stride in (step, -step) if step else ():
        while (
            abs(system.trial.delay + stride - system.setup.delay) <= system.setup.problem.duration
        ):
            other = system.delayed(round(system.trial.delay + stride, 6))
            found = other.solve(strength, system.on_grid(slip))
            if (less := other.misfit(found)) >= misfit:
                break
            system, slip, misfit = other, found, less
        if system is not begun:
            break
    count = system.parameters(slip, strength)
    return Outcome(system.trial, system.fault, system.on_grid(slip), misfit, count)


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


def l_curve(system: System, unit: float, about: float | None = None) -> LCurve:
    """Solve for smoothing from 0.03 to 10 times `unit`, or a decade either side of `about`."""
    smoothing, near = np.array([0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10]), None
    if about:
        smoothing = about * np.array([0.1, 0.2, 0.5, 0.7, 1, 1.4, 2, 5, 10])
    solutions: list[Floats] = []
    for value in smoothing[::-1]:
        solutions.insert(0, system.solve(value * unit, near))
        near = system.on_grid(solutions[0])
    misfit = np.array([system.misfit(slip) for slip in solutions])
    roughness = np.sqrt([slip @ system.roughness @ slip for slip in solutions])
    return LCurve(smoothing, misfit, roughness, [system.on_grid(slip) for slip in solutions])
