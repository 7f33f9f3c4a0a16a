"""Weight the data, then solve for every trial plane, rise time and rupture speed."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.core.reasons import EXCLUDED
from seistools.core.types import Floats
from seistools.earth.layered_model import LayeredModel
from seistools.records.coverage import azimuthal_gap
from seistools.records.stations import is_excluded, require_some
from seistools.stf.slip import solver, uncertainty
from seistools.stf.slip.choices import USUAL_SPEED, Layout
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.measures import measure, slip_vectors
from seistools.stf.slip.problem import Problem
from seistools.stf.slip.screening import conditioned
from seistools.stf.slip.solver import Fault, LCurve, Outcome, Setup, System, Trial


@dataclass(frozen=True)
class Search:
    """A finished search."""

    setup: Setup
    outcomes: list[Outcome]  # by plane, rise time and speed, the last fastest
    system: System  # of the best trial
    smoothing: float
    strength: float  # λ
    curve: LCurve | None
    shear_speed: float

    @cached_property
    def variances(self) -> Floats:
        return uncertainty.variances(self.setup, self.outcomes)

    @property
    def best(self) -> Outcome:
        return self.outcomes[int(self.variances.argmin())]

    @property
    def unexplained(self) -> float:
        return float(self.best.misfit / (self.setup.target @ self.setup.target))

    @cached_property
    def synthetic(self) -> Floats:
        slip = self.best.slip[:, self.system.cells].ravel()
        return np.tensordot(slip, self.system.responses, 1)

    @cached_property
    def freedom(self) -> float:
        residual = self.setup.weights * (self.setup.problem.observed - self.synthetic)
        return uncertainty.degrees_of_freedom(self.setup, residual, self.best.parameters)

    @cached_property
    def azimuths(self) -> Floats:
        """Of the traces in use. Stations near the fault need only surround the slip's centroid."""
        problem, used = self.setup.problem, self.setup.weights.any(axis=1)
        if problem.receivers is None:
            return problem.azimuth[used]
        size = measure(self.system.fault, self.slip(self.best.slip))
        north, east = (problem.receivers[used] - [size.centroid_north, size.centroid_east]).T
        return np.degrees(np.arctan2(east, north))

    @cached_property
    def blindness(self) -> str | None:
        return uncertainty.blindness(self.setup, self.shear_speed, azimuthal_gap(self.azimuths))

    @cached_property
    def admissible(self) -> list[Outcome]:
        """The trials that an F test cannot reject at 90%; all of them, if the coverage is bad."""
        rejected = uncertainty.confidence(self.variances / self.variances.min(), self.freedom) > 0.9
        pairs = zip(self.outcomes, rejected, strict=True)
        return [outcome for outcome, out in pairs if self.blindness or not out]

    def slip(self, layers: Floats, fault: Fault | None = None) -> Floats:
        """(cell,) slip in m, of a solution on the best trial's fault or another."""
        return abs(slip_vectors(self.setup, fault or self.system.fault, layers).sum(axis=0))


@slow_step
def arrange(
    problem: Problem,
    earth: LayeredModel,
    layout: Layout,
    rake_range: float,
    windows: int,
    moment_penalty: float,
    excluded: frozenset[str],
    screen: bool,
) -> tuple[Setup, dict[str, str], float]:
    """The weighted problem, what it leaves out, and the unit of λ."""
    shear_speed = earth.material_at(problem.event.depth).vs

    def fault(plane: int, speed: float) -> Fault:
        grid = layout.grid(problem, shear_speed, plane, speed)
        if np.prod(grid.shape) * windows * (2 if rake_range else 1) > 6000:
            raise InputError("That is over 6,000 unknowns. Use larger cells or fewer windows.")
        return _fault(problem, grid, rake_range, earth)

    skipped: dict[str, str] = dict.fromkeys(sorted(excluded), EXCLUDED)
    out = np.array([is_excluded(name, excluded) for name in problem.names])
    speed, weights = USUAL_SPEED * shear_speed, problem.weights * ~out[:, None]
    require_some(np.flatnonzero(weights * problem.observed), skipped)
    setup = Setup(problem, fault, speed, weights, np.zeros(out.size), windows, moment_penalty)
    # Weights and the unit of λ come from fixed trials, so that all others are comparable.
    trials = [Trial(i, min(problem.duration / 15, 1e3), speed) for i in range(len(layout.planes))]
    if problem.kind in ("teleseismic", "near_field"):
        plain = conditioned(setup, trials[0], screen=False)[0]
        better = _best(plain, solver.scan(plain, trials, System(plain, trials[0]).column_norm))
        setup, reasons = conditioned(setup, better, screen)
        skipped |= reasons
    return setup, skipped, float(np.mean([System(setup, trial).column_norm for trial in trials]))


def search_trials(
    setup: Setup,
    unit: float,
    planes: int,
    rises: list[float],
    speeds: list[float],
    smoothing: float | None,
    l_curve: bool,
    shear_speed: float,
) -> Search:
    """Solve every trial. With no `smoothing`, the L-curve of the best of a few trials gives it."""
    if smoothing is None:
        few = [Trial(*t) for t in product(range(planes), [rises[len(rises) // 2]], speeds[::2])]
        first = _l_curve(setup, _best(setup, _scan(setup, few, unit)), unit)
        smoothing = float(first.smoothing[first.corner])
    trials = [Trial(*trial) for trial in product(range(planes), rises, speeds)]
    strength, guess = smoothing * unit, _guess(setup.problem)
    if len(trials) == 1:
        system = System(setup, trials[0])
        outcomes = [solver.outcome_of(system, strength, guess.get("slip"))]
    else:
        outcomes = _scan(setup, trials, strength)
        system = System(setup, _best(setup, outcomes))
    curve = _l_curve(setup, system.trial, unit) if l_curve else None
    search = Search(setup, outcomes, system, smoothing, strength, curve, shear_speed)
    guess["slip"] = search.best.slip
    return search


_scan = slow_step(solver.scan)


@slow_step
def _guess(problem: Problem) -> dict[str, Floats]:
    """Room in the memory for the last slip. Starting there saves time, and changes no answer."""
    return {}


@slow_step
def _l_curve(setup: Setup, trial: Trial, unit: float) -> LCurve:
    return solver.l_curve(System(setup, trial), unit)


@slow_step
def _fault(problem: Problem, grid: Grid, rake_range: float, earth: LayeredModel) -> Fault:
    rake = grid.plane.rake
    rakes = (rake - rake_range, rake + rake_range) if rake_range else (rake,)
    return Fault(grid, rakes, earth.rigidity_at(grid.positions[:, 2]), problem.kernel(grid, rakes))


def _best(setup: Setup, outcomes: list[Outcome]) -> Trial:
    return outcomes[int(uncertainty.variances(setup, outcomes).argmin())].trial
