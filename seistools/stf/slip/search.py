"""Solve for every trial plane, rise time and rupture speed."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from seistools.core.memory import slow_step
from seistools.core.types import Floats
from seistools.records.coverage import azimuthal_gap
from seistools.stf.slip import solver, uncertainty
from seistools.stf.slip.arrangement import Arrangement
from seistools.stf.slip.measures import measure, slip_vectors
from seistools.stf.slip.problem import Problem
from seistools.stf.slip.solver import Fault, LCurve, Outcome, Setup, System, Trial
from seistools.stf.slip.uncertainty import best_trial


@dataclass(frozen=True)
class Search:
    """A finished search."""

    setup: Setup
    outcomes: list[Outcome]  # by plane, rise time and speed, the last fastest
    system: System  # of the best trial
    smoothing: float
    strength: float  # λ
    curve: LCurve | None
    arranged: Arrangement

    @cached_property
    def variances(self) -> Floats:
        return uncertainty.variances(self.setup, self.outcomes)

    @property
    def best(self) -> Outcome:
        return self.outcomes[int(self.variances.argmin())]

    @property
    def unknowns(self) -> Floats:
        """The best slip, as `system` orders it."""
        return self.best.slip[:, self.system.cells].ravel()

    @property
    def unexplained(self) -> float:
        """The share of the weighted data's power, with no part of it emphasised."""
        part = self.setup.parts[0]
        if part.problem.emphasis is None:
            return self.best.misfit
        synthetic = np.tensordot(self.unknowns, self.system.blocks[0].responses, 1)
        left, whole = part.weights * [part.problem.observed - synthetic, part.problem.observed]
        return float(np.sum(left**2) / np.sum(whole**2))

    @cached_property
    def resolution(self) -> Floats:
        return self.system.resolution(self.unknowns, self.strength)

    @cached_property
    def freedom(self) -> float:
        residuals, fixed = self.system.residuals(self.unknowns), self.resolution.sum(axis=1)
        each = list(map(uncertainty.degrees_of_freedom, self.setup.parts, residuals, fixed))
        return float(np.sum(each, where=self.system.scales > 0))

    @property
    def fits_alone(self) -> Floats:
        setup = _reweighted(self.arranged.setup, None, self.setup.moment_penalty)
        return _fits_alone(setup, self.best.trial, self.strength)

    @cached_property
    def neighbours(self) -> list[Floats]:
        """Slip at smoothings and moment penalties either side of the automatic ones.

        They are solved only along with the L-curve.
        """
        if not (curve := self.curve):
            return []
        middle = len(curve.slips) // 2 if self.arranged.smoothing else curve.corner
        slips, penalty = curve.slips[max(middle - 2, 0) : middle + 3], self.setup.moment_penalty
        for other in map(self.system.penalised, (penalty / 4, 2 * penalty) if penalty else ()):
            slips.append(other.on_grid(other.solve(self.strength, self.best.slip)))
        return slips

    @cached_property
    def azimuths(self) -> Floats:
        """Of the traces in use. Stations near the fault need only surround the slip's centroid."""
        size, azimuths = measure(self.system.fault, self.slip(self.best.slip)), []
        for part in self.setup.fitted:
            problem, used = part.problem, part.weights.any(axis=1)
            if problem.receivers is None:
                azimuths.append(problem.azimuth[used])
            else:
                north, east = (
                    problem.receivers[used] - [size.centroid_north, size.centroid_east]
                ).T
                azimuths.append(np.degrees(np.arctan2(east, north)))
        return np.concatenate(azimuths)

    @cached_property
    def blindness(self) -> str | None:
        gap = azimuthal_gap(self.azimuths)
        return uncertainty.blindness(self.setup, self.arranged.shear_speed, gap)

    @cached_property
    def admissible(self) -> list[Outcome]:
        """The trials that an F test cannot reject at 90%; all of them, if the coverage is bad."""
        rejected = uncertainty.confidence(self.variances / self.variances.min(), self.freedom) > 0.9
        pairs = zip(self.outcomes, rejected, strict=True)
        return [outcome for outcome, out in pairs if self.blindness or not out]

    def slip(self, layers: Floats, fault: Fault | None = None) -> Floats:
        """(cell,) slip in m, of a solution on the best trial's fault or another."""
        return abs(slip_vectors(self.setup, fault or self.system.fault, layers).sum(axis=0))


def search_trials(
    arranged: Arrangement,
    weights: list[float],
    moment_penalty: float,
    rises: list[float],
    speeds: list[float],
    smoothing: float | None,
    l_curve: bool,
) -> Search:
    """Solve every trial.

    If neither the caller nor `arranged` gives a smoothing, it is the corner of the L-curve of the
    best of a few trials.
    """
    setup = _reweighted(arranged.setup, weights, moment_penalty)
    unit, planes = arranged.unit, range(arranged.planes)
    if smoothing is None and (smoothing := arranged.smoothing) is None:
        middle = [rises[len(rises) // 2]]
        few = [Trial(*t, setup.delay) for t in product(planes, middle, speeds[::2])]
        first = _l_curve(setup, best_trial(setup, _scan(setup, few, unit)), unit, None)
        smoothing = float(first.smoothing[first.corner])
    trials = [Trial(*trial, setup.delay) for trial in product(planes, rises, speeds)]
    strength, guess = smoothing * unit, _guess(setup.problem)
    if len(trials) == 1:
        system = _system(setup, trials[0])
        outcomes = [solver.outcome_of(system, strength, guess.get("slip"))]
        system = system.delayed(outcomes[0].trial.delay) if setup.delay_step else system
    else:
        outcomes = _scan(setup, trials, strength)
        system = _system(setup, best_trial(setup, outcomes))
    curve = _l_curve(setup, system.trial, unit, arranged.smoothing) if l_curve else None
    search = Search(setup, outcomes, system, smoothing, strength, curve, arranged)
    guess["slip"] = search.best.slip
    return search


_scan, _blocks = slow_step(solver.scan), slow_step(solver.blocks_of)


def _system(setup: Setup, trial: Trial) -> System:
    """Its blocks are remembered, so that a change of weight only adds them up anew."""
    fault, timeless = setup.fault(trial.plane, trial.speed), trial._replace(delay=0.0)
    made = _blocks(setup.parts, fault, timeless, setup.windows)
    return System(setup, trial, made)


def _reweighted(setup: Setup, weights: list[float] | None, moment_penalty: float) -> Setup:
    factors = weights or [1.0] * len(setup.parts)
    return _replaced(setup, tuple(np.multiply(setup.scales, factors).tolist()), moment_penalty)


@slow_step
def _replaced(setup: Setup, scales: tuple[float, ...], moment_penalty: float) -> Setup:
    """The same object for the same values, by which the steps that follow are remembered."""
    return replace(setup, scales=scales, moment_penalty=moment_penalty)


@slow_step
def _guess(problem: Problem) -> dict[str, Floats]:
    """Room in the memory for the last slip. Starting there saves time, and changes no answer."""
    return {}


@slow_step
def _l_curve(setup: Setup, trial: Trial, unit: float, about: float | None) -> LCurve:
    return solver.l_curve(_system(setup, trial), unit, about)


@slow_step
def _fits_alone(setup: Setup, trial: Trial, strength: float) -> Floats:
    return uncertainty.fits_alone(
        _system(setup, trial), strength, _guess(setup.problem).get("slip")
    )
