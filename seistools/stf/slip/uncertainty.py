"""What the data settle: F tests, a jackknife, a checkerboard, and the coverage of the rays."""

import numpy as np
from scipy import fft
from scipy.spatial.distance import pdist
from scipy.special import fdtr

from seistools.core.nnls import solve_nonnegative
from seistools.core.types import Floats, Ints
from seistools.records.ensemble import generator
from seistools.stf.slip.solver import Outcome, Part, Setup, System, Trial

# Degrees of gap. Rays within the remaining third of the circle delay each cell almost alike, so
# slip is not merely displaced, as it is beyond the shared limit, but cannot be placed at all.
_BLIND = 240
_MOST_PAIRED = 500  # points of a scene whose residuals are compared with one another


def allowed_samples(part: Part) -> float:
    """How many independent samples the band allows: two a period."""
    return part.problem.independent * np.count_nonzero(part.weights)


def variances(setup: Setup, outcomes: list[Outcome]) -> Floats:
    """σ² = misfit / degrees of freedom (Antolik et al., equation 5), over that of no slip."""
    samples = sum(map(allowed_samples, setup.parts))
    share, parameters = np.array([(o.misfit + 1e-12, o.parameters) for o in outcomes]).T
    return share * samples / np.maximum(samples - parameters, 0.1 * samples)


def best_trial(setup: Setup, outcomes: list[Outcome]) -> Trial:
    """The one of least variance."""
    return outcomes[int(variances(setup, outcomes).argmin())].trial


def degrees_of_freedom(part: Part, residual: Floats, parameters: float) -> float:
    """Independent samples in a part's rows of `residual`, less the parameters that it fixes.

    Residuals are often smoother than the band, or than a scene's pixels, and n samples with
    correlation ρ count as n / Σρ².
    """
    used = part.weights > 0
    if not residual.any():
        overlap = 1.0
    elif part.problem.kind == "insar":
        assert part.problem.receivers is not None
        overlap = _spatial_overlap(part.problem.receivers[used[:, 0]], residual)
    else:
        traces = np.zeros(used.shape)
        traces[used] = residual
        lagged = fft.irfft((abs(fft.rfft(traces, 2 * used.shape[1])) ** 2).sum(axis=0))
        overlap = np.sum(lagged**2) / lagged[0] ** 2
    return float(max(min(residual.size / overlap, allowed_samples(part) - parameters), 1))


def _spatial_overlap(places: Floats, residual: Floats) -> float:
    """Σρ² over a typical point's neighbours, out to the distance at which ρ first reaches zero."""
    some = np.unique(np.linspace(0, residual.size - 1, _MOST_PAIRED).astype(int))
    order = np.argsort(pdist(places[some]))
    products = np.outer(residual[some], residual[some])[np.triu_indices(some.size, 1)][order]
    rings = np.array_split(products, max(min(products.size // 200, 200), 1))
    rho = np.array([ring.mean() for ring in rings]) / np.mean(residual[some] ** 2)
    near = np.minimum(rho, 1) * np.cumprod(rho > 0)
    return float(1 + (residual.size - 1) * np.mean(near**2))


def confidence(ratio: Floats | float, freedom: float) -> Floats:
    """One-sided F test: the confidence that a variance `ratio` times the best is truly larger."""
    return fdtr(freedom, freedom, ratio)


def jackknife(system: System, strength: float, best: Outcome) -> list[Floats]:
    """Slip with each group of stations left out in turn, from every data set at once."""
    parts = system.setup.parts
    groups = [_groups(part) for part in parts]
    count = min(max(group.max() for group in groups) + 1, 16 if parts[0].problem.is_static else 5)
    if count < 3:
        return []
    whole, slips = system.normal + strength**2 * system.roughness, []
    for left_out in range(count):
        outs = [(group % count == left_out) & (group.max() > 1) for group in groups]
        pieces = zip(np.sqrt(system.scales), system.blocks, outs, strict=True)
        lost = np.hstack([size * block.design.compress(out, axis=1) for size, block, out in pieces])
        rows = zip(np.sqrt(system.scales), system.targets, outs, strict=True)
        cross = system.cross - lost @ np.hstack([size * target[out] for size, target, out in rows])
        slip = solve_nonnegative(whole - lost @ lost.T, cross, best.slip[:, system.cells].ravel())
        slips.append(system.on_grid(slip))
    return slips


def _groups(part: Part) -> Ints:
    """Each row's station or patch, numbered by azimuth so that groups interleave."""
    problem, trace = part.problem, np.nonzero(part.weights)[0]
    labels = problem.stations if problem.patches is None else problem.patches
    _, first, which = np.unique(labels[trace], return_index=True, return_inverse=True)
    return np.argsort(np.argsort(problem.azimuth[trace][first], kind="stable"))[which]


def fits_alone(system: System, strength: float, near: Floats | None = None) -> Floats:
    """The share of each part's power that slip fitted to it alone explains."""
    shares = []
    for alone in map(system.alone, range(len(system.blocks))):
        alone.cross = alone.cross + alone.cost - system.cost
        shares.append(1 - alone.misfit(alone.solve(strength, near)))
    return np.array(shares)


def checkerboard(
    system: System, strength: float, best: Outcome, squares: int, seed: int
) -> tuple[Floats, Floats]:
    """(layer, cell) squares of slip, `squares` cells wide, and what the inversion makes of them.

    Their data are as strong as the real data, with noise as strong as the real residual.
    """
    row, column = np.array(system.fault.mesh.places)[:, system.cells]
    pattern = np.zeros((system.layers, system.cells.size))
    pattern[: len(system.fault.rakes)] = (row // squares + column // squares) % 2 == 0
    clean = [pattern.ravel() @ block.design for block in system.blocks]
    power = system.scales @ [rows @ rows for rows in clean]
    scale, rng, data = (
        np.sqrt(system.scales @ system.powers / (power or np.inf)),
        generator(seed),
        [],
    )
    residuals = system.residuals(best.slip[:, system.cells].ravel())
    for part, rows, left in zip(system.setup.parts, clean, residuals, strict=True):
        # Each independent sample is repeated, so white noise must be larger to do the same harm.
        is_scene = part.problem.kind == "insar"
        samples = degrees_of_freedom(part, left, 0) if is_scene else allowed_samples(part)
        data.append(scale * rows + np.sqrt(left @ left / samples) * rng.standard_normal(rows.size))
    matrix = system.normal + strength**2 * system.roughness
    found = solve_nonnegative(matrix, system.projected(data) - system.cost)
    return system.on_grid(scale * pattern), system.on_grid(found)


def blindness(setup: Setup, shear_speed: float, gap: float) -> str | None:
    """Why place and time cannot be told apart, if they cannot, given the azimuthal `gap`.

    A cell's place shows only in how its delay, s·x, changes with the slowness s of the ray.
    """
    kinds = [part.problem.kind for part in setup.fitted]
    if "insar" in kinds:  # a scene maps the ground above the fault, from whichever side
        return None
    first = setup.fitted[0]
    if first.problem.slowness is not None and len(kinds) == 1:
        horizontal = first.problem.slowness[first.weights.any(axis=1), :2] * shear_speed
        spread = np.linalg.eigvalsh(np.cov(horizontal.T, bias=True))
        if spread[1] < 0.03**2:
            return "The rays all leave with nearly the same slowness"
        if spread[0] < 0.02**2 and gap <= _BLIND:
            return "The rays all leave in nearly one vertical plane"
    if gap > _BLIND:
        return f"The stations lie on one side, within {360 - gap:.0f}° of azimuth"
    return None
