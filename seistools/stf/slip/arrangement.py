"""Turn data sets into one weighted problem: screen, align, and balance each against the rest."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.core.reasons import EXCLUDED
from seistools.earth.layered_model import LayeredModel
from seistools.records.stations import is_excluded, require_some
from seistools.stf.slip.balance import balanced
from seistools.stf.slip.choices import USUAL_SPEED, Layout
from seistools.stf.slip.grid import Mesh
from seistools.stf.slip.problem import Problem
from seistools.stf.slip.screening import allowing_for_place, conditioned
from seistools.stf.slip.solver import Fault, Part, Setup, System, Trial, scan
from seistools.stf.slip.uncertainty import best_trial

_FEW_SPEEDS = (0.6, 1.0, 1.4)  # times the usual one
_LEAST_DELAY_RANGE = 4.0  # s either way: twice a global catalogue's usual error


class Arrangement(NamedTuple):
    """The problem with its automatic weights, which no later choice of trials changes."""

    setup: Setup
    skipped: dict[str, str]
    planes: int
    has_segments: bool
    shear_speed: float  # m/s
    unit: float  # of λ
    smoothing: float | None  # in that unit, unless it is left to the L-curve


@slow_step
def arrange(
    problems: tuple[Problem, ...],
    earth: LayeredModel,
    layout: Layout,
    rake_range: float,
    windows: int,
    excluded: frozenset[str],
    screen: bool,
    align: bool = True,
    origin_shift: float | None = None,
) -> Arrangement:
    """Weights and the unit of λ come from fixed trials, so that all others are comparable."""
    lead = problems[0]
    shear_speed = earth.material_at(lead.event.depth).vs

    def fault(plane: int, speed: float) -> Fault:
        mesh = layout.mesh(problems, shear_speed, plane, speed)
        if mesh.segment.size * windows * (2 if rake_range else 1) > 6000:
            raise InputError("That is over 6,000 unknowns. Use larger cells or fewer windows.")
        return _fault(problems, mesh, rake_range, earth)

    skipped: dict[str, str] = dict.fromkeys(sorted(excluded), EXCLUDED)
    speed, parts = USUAL_SPEED * shear_speed, []
    trials = [Trial(i, min(lead.duration / 15, 1e3), speed) for i in range(len(layout.planes))]
    setup = Setup((), (1.0,), fault, speed, windows, delay=origin_shift or 0.0)
    for problem in problems:
        out = np.array([is_excluded(name, excluded) for name in problem.names])
        part = Part(problem, problem.weights * ~out[:, None], np.zeros(out.size))
        if not (part.weights * problem.observed).any():
            continue
        if problem.kind in ("teleseismic", "near_field"):
            seek = problem.advanced is not None and origin_shift is None
            setup, reasons = _screened(replace(setup, parts=(part,)), trials, screen, align, seek)
            part, skipped = setup.parts[0], skipped | reasons
        elif problem.is_static:
            part = allowing_for_place(part, [fault(trial.plane, speed).mesh for trial in trials])
        parts.append(part)
    require_some(parts, skipped)
    setup = replace(setup, parts=tuple(parts), scales=(1.0,) * len(parts))
    trials, smoothing = [trial._replace(delay=setup.delay) for trial in trials], None
    if is_near := any(part.problem.receivers is not None for part in parts):
        few = trials if setup.problem.is_static else _at_few_speeds(trials)
        setup, strength, reasons = balanced(setup, few, screen)
        skipped |= reasons
    unit = float(np.mean([System(setup, trial).column_norm for trial in trials]))
    if is_near:
        smoothing = float(f"{strength / unit:.2g}")
    return Arrangement(
        setup, skipped, len(trials), bool(layout.segments), shear_speed, unit, smoothing
    )


def _screened(
    setup: Setup, trials: list[Trial], screen: bool, align: bool, seek_origin: bool
) -> tuple[Setup, dict[str, str]]:
    trials = [trial._replace(delay=setup.delay) for trial in trials]
    plain = conditioned(setup, trials[0], screen=False, align=align and not setup.problem.advanced)[
        0
    ]
    strength = System(plain, trials[0]).column_norm
    if not seek_origin:
        better = best_trial(plain, scan(replace(plain, delay_step=0.0), trials, strength))
        return conditioned(setup, better, screen, align)
    step = float(setup.problem.times[1] - setup.problem.times[0])
    count = int(np.ceil(max(_LEAST_DELAY_RANGE, setup.problem.duration / 3) / (2 * step)))
    delays, misfits = (2 * step * np.arange(-count, count + 1)).round(6).tolist(), {}
    for trial in _at_few_speeds(trials):
        system, near = System(plain, trial), None
        for other in map(system.delayed, delays):
            slip = other.solve(strength, near)
            misfits[other.trial], near = other.misfit(slip), other.on_grid(slip)
    better = min(misfits, key=misfits.__getitem__)
    return conditioned(replace(setup, delay=better.delay, delay_step=step), better, screen, align)


def _at_few_speeds(trials: list[Trial]) -> list[Trial]:
    return [t._replace(speed=factor * t.speed) for t, factor in product(trials, _FEW_SPEEDS)]


@slow_step
def _fault(
    problems: tuple[Problem, ...], mesh: Mesh, rake_range: float, earth: LayeredModel
) -> Fault:
    turns = (-rake_range, rake_range) if rake_range else (0.0,)
    rakes = [tuple(grid.plane.rake + turn for turn in turns) for grid in mesh.grids]
    kernels = {problem: list(map(problem.kernel, mesh.grids, rakes)) for problem in problems}
    return Fault(mesh, np.array(rakes)[mesh.segment].T, earth.rigidity_at(mesh.depths), kernels)
