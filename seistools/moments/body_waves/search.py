"""Alternate between the best double couple and the best time function, at each depth."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from seistools.core.function_length import function_end, misfit_curve
from seistools.core.geometry import fault_vectors
from seistools.core.memory import slow_step
from seistools.core.normal_equations import System, smoothed
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, Floats, Ints
from seistools.moments.body_waves.kernels import DEVIATORIC, Kernels
from seistools.records.screening import GAIN_LIMIT, poor_matches, screen
from seistools.records.stations import exclusions, require_some
from seistools.records.teleseismic import MOST_SHIFT, arrive_early

_GRID_STEP = 12.0  # degrees
_AROUND = np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T
_TRIAL_DURATIONS = 24
_LEADING_DEPTHS = 3
_LIGHT_SMOOTHING = 0.1
_POOR_FIT = 0.3
_NEGLIGIBLE = 0.02  # of the records' power
EQUAL_FIT = 1.1  # errors of structure change a misfit by this factor, whatever the stations
_FEWEST = 4  # records: three angles and a size


class Solution(NamedTuple):
    """A source at one depth. Its moment is the sum of `moments`."""

    mechanism: Floats  # Mnn, Mee, Mne, Mnd, Med of a unit double couple
    moments: Floats  # of each triangle, N m
    misfit: float


class Normals(NamedTuple):
    """Normal equations in the products of tensor elements and triangles."""

    normal: Floats  # (tensor, triangle, tensor, triangle)
    target: Floats  # (tensor, triangle)
    power: float

    def with_shape(self, shape: Floats, refine: bool = True) -> Solution:
        """The best double couple for a time function of this shape."""
        normal = np.tensordot(shape, self.normal @ shape, (0, 1))
        mechanism, size, gain = best_double_couple(normal, self.target @ shape, refine)
        return Solution(mechanism, size * shape, 1 - gain / self.power)

    def system(self, mechanism: Floats) -> System:
        """For the time function of this mechanism."""
        normal = np.tensordot(mechanism, np.tensordot(mechanism, self.normal, 1), (0, 1))
        return System(normal, mechanism @ self.target, self.power)

    def with_mechanism(self, mechanism: Floats, count: int, smoothing: float) -> Floats:
        """The best time function on the first `count` triangles."""
        system = self.system(mechanism)
        return np.pad(smoothed(system.part(0, count), smoothing), (0, system.target.size - count))

    def alternate(self, start: Solution, count: int, smoothing: float) -> Solution:
        """Improve mechanism and time function in turn until the misfit settles."""
        solution, previous = start, np.inf
        for _ in range(12):
            shape = self.with_mechanism(solution.mechanism, count, smoothing)
            if not shape.any():
                return solution._replace(misfit=1.0)
            solution = self.with_shape(shape / shape.sum())
            if previous - solution.misfit < 2e-4:
                break
            previous = solution.misfit
        return solution


@dataclass(frozen=True, eq=False)
class Scan:
    """Screened and aligned records, with a solution at each depth."""

    weights: Floats  # of each window's squared residual; zero if it is left out
    shifts: Ints
    skipped: dict[str, str]
    normals: list[Normals]
    durations: Floats
    surface: Floats  # (depth, duration): misfit with one triangle as the time function
    duration: float
    count: int  # of triangles in it
    has_ended: bool
    solutions: list[Solution]
    opposite: tuple[int, Solution]  # the best with its slip reversed, and its depth


def best_double_couple(normal: Floats, target: Floats, refine: bool) -> tuple[Floats, float, float]:
    """The unit double couple m and size a > 0 that minimise a² mᵀNm − 2a mᵀb, and the fall."""
    angles, mechanisms, products = _grid()
    best = int(np.argmax((mechanisms @ target) ** 2 / (products @ normal.ravel() + 1e-300)))
    centre, mechanism = angles[best], mechanisms[best]
    for step in _GRID_STEP * np.array([0.6, 0.4, 0.25, 0.15, 0.08, 0.04]) if refine else ():
        near = centre + step * _AROUND
        trials = _elements(near)
        power = ((trials @ normal) * trials).sum(1) + 1e-300
        best = int(np.argmax((trials @ target) ** 2 / power))
        centre, mechanism = near[best], trials[best]
    size = float(mechanism @ target / (mechanism @ normal @ mechanism + 1e-300))
    return np.copysign(1, size) * mechanism, abs(size), float(size * mechanism @ target)


def triangle_shape(kernels: Kernels, duration: float) -> Floats:
    """One triangle of unit area from the origin time, as weights of the small ones."""
    shape = np.maximum(1 - abs(2 * kernels.peaks / max(duration, 2 * kernels.peaks[0]) - 1), 0)
    return shape / shape.sum()


def tensor_from(elements: Floats) -> MomentTensor:
    """The deviatoric tensor with these Mnn, Mee, Mne, Mnd and Med."""
    return MomentTensor.from_ned(elements @ DEVIATORIC)


def synthetics(kernels: Kernels, depth: int, solution: Solution) -> Floats:
    """(window, time): the displacement that `solution` predicts."""
    return solution.mechanism @ (solution.moments @ kernels.columns(depth))


@slow_step
def scan(
    kernels: Kernels, exclude: frozenset[str], align: bool, smoothing: float, duration: float | None
) -> Scan:
    """Solve at every depth, align and screen the records against the best, and solve again."""
    names = [window.name for window in kernels.windows]
    skipped = kernels.skipped | exclusions(names, exclude)
    shifts, has_ended = np.zeros(len(names), dtype=int), True
    durations = np.linspace(2 * kernels.peaks[0], kernels.peaks[-1], _TRIAL_DURATIONS)
    shapes = [triangle_shape(kernels, each) for each in durations]
    weights, normals = np.zeros(0), None
    for remaining in (2, 1, 0):
        used = ~np.isin(names, list(skipped))
        require_some(np.flatnonzero(used), skipped, _FEWEST)
        if not np.array_equal(weights > 0, used):
            weights, normals = _weights(kernels, used), None
        normals = normal_equations(kernels, weights, shifts, normals)
        trials = [[each.with_shape(shape, refine=False) for shape in shapes] for each in normals]
        surface = np.array([[trial.misfit for trial in row] for row in trials])
        starts = [row[int(m.argmin())] for row, m in zip(trials, surface, strict=True)]
        count = _triangles(kernels, duration) if duration else kernels.count
        depth, leader = _leader(normals, starts, count, smoothing)
        chosen = duration
        if chosen is None:
            misfits = misfit_curve(normals[depth].system(leader.mechanism), np.arange(count) + 1)
            chosen, has_ended = function_end(kernels.times[2:], misfits)
            count = _triangles(kernels, chosen)
        solutions = []
        for each, start in zip(normals, starts, strict=True):
            follower = each.with_shape(leader.moments / leader.moments.sum(), refine=False)
            solutions.append(each.alternate(min(start, follower, key=_misfit), count, smoothing))
        best = int(np.argmin([solution.misfit for solution in solutions]))
        if remaining:
            predicted = synthetics(kernels, best, solutions[best])
            moves, matches = _matches(kernels, predicted)
            shifts = _best_shifts(moves, matches, used) if align else shifts
            skipped |= _screen(kernels, kernels.observed(shifts), predicted, matches, used)
    assert normals is not None and chosen is not None
    opposite = _opposite(normals, solutions[best], count, smoothing)
    found = chosen, count, has_ended, solutions, opposite
    return Scan(weights, shifts, skipped, normals, durations, surface, *found)


@slow_step
def early_start(kernels: Kernels, found: Scan) -> float:
    """Seconds by which the function must start earlier to fit the records; usually zero.

    A late origin time, or too shallow a hypocentre, puts the first swing before the function can
    begin. The second swing is then fitted as the first, by reversed slip. Alignment cannot undo
    that, since it keeps the stations' median shift at zero.
    """
    most, count = kernels.windows[0].lead - kernels.before, kernels.count
    shapes = [triangle_shape(kernels, each) for each in found.durations[::4]]

    def moved(samples: int) -> list[Normals]:
        shifts = np.full(found.shifts.size, -samples)
        return normal_equations(kernels, found.weights, shifts, found.normals)

    def leader(normals: list[Normals]) -> tuple[int, Solution]:
        trials = ([each.with_shape(shape, refine=False) for shape in shapes] for each in normals)
        return _leader(normals, [min(row, key=_misfit) for row in trials], count, _LIGHT_SMOOTHING)

    depth, early = leader(moved(most))
    # Where even this start fits poorly, the waves may be earlier than the windows let it go.
    if early.misfit > _POOR_FIT and arrive_early(kernels.windows):
        return most * kernels.dt
    # The gain must be clear, since a reversed source that starts earlier gains a little too.
    if leader(moved(0))[1].misfit <= EQUAL_FIT**2 * early.misfit + _NEGLIGIBLE:
        return 0.0
    for samples in range(1, most):
        trial = moved(samples)[depth].alternate(early, count, _LIGHT_SMOOTHING)
        if trial.misfit <= EQUAL_FIT * early.misfit:
            return samples * kernels.dt
    return most * kernels.dt


def normal_equations(
    kernels: Kernels, weights: Floats, shifts: Ints, known: list[Normals] | None = None
) -> list[Normals]:
    """At each depth. `known` ones, for the same weights and any shifts, save most of the work."""
    observed = kernels.observed(shifts)
    power, weighted = float(weights @ (observed**2).sum(axis=1)), weights[:, None] * observed
    return [
        Normals(
            known[depth].normal if known else _matrix(kernels, depth, weights),
            np.einsum("watn,wn->at", kernels.columns(depth), weighted),
            power,
        )
        for depth in range(kernels.depths.size)
    ]


def _misfit(solution: Solution) -> float:
    return solution.misfit


def _triangles(kernels: Kernels, duration: float) -> int:
    return int(np.clip(round(duration / kernels.peaks[0]) - 1, 1, kernels.count))


def _leader(
    normals: list[Normals], starts: list[Solution], count: int, smoothing: float
) -> tuple[int, Solution]:
    """The best solution, and its depth, from the best few triangles with either sense of slip.

    In a band with no zero frequency, a source that begins weakly resembles an earlier one whose
    slip is reversed. A triangle from the origin time prefers the latter.
    """
    depths = np.argsort([start.misfit for start in starts])[:_LEADING_DEPTHS].tolist()
    found = [
        (depth, normals[depth].alternate(start._replace(mechanism=mechanism), count, smoothing))
        for depth, start in ((depth, starts[depth]) for depth in depths)
        for mechanism in (start.mechanism, -start.mechanism)
    ]
    return min(found, key=lambda pair: pair[1].misfit)


def _opposite(
    normals: list[Normals], best: Solution, count: int, smoothing: float
) -> tuple[int, Solution]:
    """The best solution, and its depth, that starts from `best` with its slip reversed."""
    systems = [each.system(-best.mechanism).part(0, count) for each in normals]
    depth = int(np.argmin([system.misfit(smoothed(system, smoothing)) for system in systems]))
    start = best._replace(mechanism=-best.mechanism)
    return depth, normals[depth].alternate(start, count, smoothing)


def _weights(kernels: Kernels, used: Bools) -> Floats:
    """1 / (own power + usual power): neither a nodal record nor a wrong gain can dominate."""
    power = (kernels.observed([0] * used.size) ** 2).sum(axis=1)
    reach = kernels.power
    waves, usual = np.array([w.arrival.wave for w in kernels.windows]), np.ones(used.size)
    for wave in set(waves[used]):
        usual[waves == wave] = np.median((power / reach)[used & (waves == wave)])
    return used / (power + usual * reach)


def _matrix(kernels: Kernels, depth: int, weights: Floats) -> Floats:
    columns = kernels.columns(depth).transpose(1, 2, 0, 3) * np.sqrt(weights)[:, None]
    flat = columns.reshape(5 * kernels.count, -1)
    return (flat @ flat.T).reshape(5, kernels.count, 5, kernels.count)


def _matches(kernels: Kernels, predicted: Floats) -> tuple[Ints, Floats]:
    """(trial, window): each shift that alignment allows, and the correlation that it gives."""
    most = np.array([int(MOST_SHIFT[w.arrival.wave] / kernels.dt) for w in kernels.windows])
    trials = np.clip(np.arange(-most.max(), most.max() + 1)[:, None], -most, most)
    moved = np.array([kernels.observed(trial) for trial in trials])
    sizes = np.linalg.norm(moved, axis=2) * np.linalg.norm(predicted, axis=1)
    return trials, (moved * predicted).sum(axis=2) / (sizes + 1e-300)


def _best_shifts(trials: Ints, matches: Floats, used: Bools) -> Ints:
    """The waves whose travel times are best known set the clock."""
    most, best = trials[-1], trials[matches.argmax(axis=0), np.arange(used.size)]
    return np.clip(best - round(np.median(best[used & (most == most[used].min())])), -most, most)


def _screen(
    kernels: Kernels, observed: Floats, predicted: Floats, matches: Floats, used: Bools
) -> dict[str, str]:
    """Judge only records that should be strong: near a node, sign and size mean little."""
    sizes = np.linalg.norm(observed, axis=1), np.linalg.norm(predicted, axis=1) + 1e-300
    gain = sizes[0] / sizes[1]
    strength = sizes[1] / np.sqrt(kernels.power)
    strength /= np.median(strength[used])
    gain /= np.median(gain[used])
    nodal = strength <= 0.4
    excused = nodal & (gain * strength <= GAIN_LIMIT)
    # Half a period of shift can mimic a change of sign, so compare the best of each.
    is_reversed = ~nodal & (-matches.min(axis=0) > np.maximum(matches.max(axis=0) + 0.15, 0.6))
    names = np.array([window.name for window in kernels.windows])
    best = matches.max(axis=0)[used]
    return screen(
        names[used],
        gain[used],
        excused=excused[used],
        is_reversed=is_reversed[used],
        is_unlike=poor_matches(best) & ~nodal[used],
        correlation=best,
    )


@cache
def _grid() -> tuple[Floats, Floats, Floats]:
    """Rakes span half a turn: the other half is the same tensors with the opposite sign."""
    step = _GRID_STEP
    angles = np.mgrid[0:360:step, step / 2 : 91 : step, -90:90:step].reshape(3, -1).T
    mechanisms = _elements(angles)
    return angles, mechanisms, (mechanisms[:, :, None] * mechanisms[:, None]).reshape(-1, 25)


def _elements(angles: Floats) -> Floats:
    normal, slip = fault_vectors(*angles.T)
    rows, columns = [0, 1, 0, 0, 1], [0, 1, 1, 2, 2]
    return normal[:, rows] * slip[:, columns] + normal[:, columns] * slip[:, rows]
