"""What the data settle: F tests, a jackknife, a checkerboard, and the coverage of the rays."""

import numpy as np
from scipy import fft
from scipy.special import fdtr

from seistools.core.nnls import solve_nonnegative
from seistools.core.types import Floats
from seistools.records.ensemble import generator
from seistools.stf.slip.solver import Outcome, Setup, System

_MOST_GROUPS = {"static": 16}
# Degrees of gap. Rays within the remaining third of the circle delay each cell almost alike, so
# slip is not merely displaced, as it is beyond the shared limit, but cannot be placed at all.
_BLIND = 240


def variances(setup: Setup, outcomes: list[Outcome]) -> Floats:
    """σ² = misfit / degrees of freedom (Antolik et al., equation 5), over that of no slip."""
    samples = setup.problem.independent * setup.target.size
    misfit, parameters = np.array([(o.misfit, o.parameters) for o in outcomes]).T
    share = misfit / (setup.target @ setup.target) + 1e-12
    return share * samples / np.maximum(samples - parameters, 0.1 * samples)


def degrees_of_freedom(setup: Setup, residual: Floats, parameters: float) -> float:
    """Independent samples in the weighted (trace, time) `residual`, less the parameters.

    The band allows two a period. Residuals are often smoother than that, and n samples with
    autocorrelation ρ count as n / Σρ².
    """
    power = (abs(fft.rfft(residual, 2 * residual.shape[1])) ** 2).sum(axis=0)
    lagged = fft.irfft(power)
    share = lagged[0] ** 2 / np.sum(lagged**2) if lagged[0] > 0 else 1.0
    allowed = setup.problem.independent * setup.target.size
    return float(max(min(share * setup.target.size, allowed - parameters), 1))


def confidence(ratio: Floats | float, freedom: float) -> Floats:
    """One-sided F test: the confidence that a variance `ratio` times the best is truly larger."""
    return fdtr(freedom, freedom, ratio)


def jackknife(system: System, strength: float, best: Outcome) -> list[Floats]:
    """Slip with each group of stations left out in turn. Groups interleave in azimuth."""
    setup, problem = system.setup, system.setup.problem
    used = setup.weights.any(axis=1)
    names, first = np.unique(problem.stations[used], return_index=True)
    if names.size < 3:
        return []
    count = min(names.size, _MOST_GROUPS.get(problem.kind, 5))
    order = names[np.argsort(problem.azimuth[used][first], kind="stable")]
    station = problem.stations[np.nonzero(setup.weights)[0]]
    whole, start, slips = system.normal + strength**2 * system.roughness, best.slip, []
    for group in range(count):
        out = np.isin(station, order[group::count])
        part = system.design.compress(out, axis=1)
        cross = system.cross - part @ setup.target[out]
        slip = solve_nonnegative(whole - part @ part.T, cross, start[:, system.cells].ravel())
        slips.append(system.on_grid(slip))
    return slips


def checkerboard(
    system: System, strength: float, best: Outcome, squares: int, seed: int
) -> tuple[Floats, Floats]:
    """(layer, cell) squares of slip, `squares` cells wide, and what the inversion makes of them.

    Their data are as strong as the real data, with noise as strong as the real residual.
    """
    row, column = np.indices(system.fault.grid.shape).reshape(2, -1)[:, system.cells]
    pattern = np.zeros((system.layers, system.cells.size))
    pattern[: len(system.fault.rakes)] = (row // squares + column // squares) % 2 == 0
    target, clean = system.setup.target, pattern.ravel() @ system.design
    scale = np.linalg.norm(target) / (np.linalg.norm(clean) or np.inf)
    # Each independent sample is repeated, so white noise must be larger to do the same harm.
    spread = np.sqrt(best.misfit / target.size / system.setup.problem.independent)
    data = scale * clean + spread * generator(seed).standard_normal(target.size)
    matrix = system.normal + strength**2 * system.roughness
    found = solve_nonnegative(matrix, system.design @ data - system.cost)
    return system.on_grid(scale * pattern), system.on_grid(found)


def blindness(setup: Setup, shear_speed: float, gap: float) -> str | None:
    """Why place and time cannot be told apart, if they cannot, given the azimuthal `gap`.

    A cell's place shows only in how its delay, s·x, changes with the slowness s of the ray.
    """
    if setup.problem.slowness is not None:
        horizontal = setup.problem.slowness[setup.weights.any(axis=1), :2] * shear_speed
        spread = np.linalg.eigvalsh(np.cov(horizontal.T, bias=True))
        if spread[1] < 0.03**2:
            return "The rays all leave with nearly the same slowness"
        if spread[0] < 0.02**2 and gap <= _BLIND:
            return "The rays all leave in nearly one vertical plane"
    if gap > _BLIND:
        return f"The stations lie on one side, within {360 - gap:.0f}° of azimuth"
    return None
