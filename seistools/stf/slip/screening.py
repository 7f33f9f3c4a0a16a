"""Weight, align and screen records against a first, smooth model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from seistools.core.reasons import Kind, Reason
from seistools.core.statistics import robust_spread
from seistools.core.types import Floats
from seistools.records.screening import GAIN_LIMIT, mismatch
from seistools.stf.slip.grid import Mesh
from seistools.stf.slip.solver import Part, Setup, System, Trial

_PLACE_ERROR = 1e3  # m: how well a mapped fault is known at depth
_STRAY = 6.0  # standard deviations, which no sound site among thousands reaches
_SMOOTHING = 2.0  # enough that no model can bend to fit one bad station


def conditioned(
    setup: Setup, trial: Trial, screen: bool, align: bool = True
) -> tuple[Setup, dict[str, str]]:
    """`setup` with records weighted to one size and shifted into line, and why any were dropped.

    It has one part. The three components of a near-field station are weighted, shifted and judged
    together.
    """
    (part,) = setup.parts
    problem, observed = part.problem, part.observed(trial.delay)
    reasons: dict[str, str] = {}
    labels = problem.stations if problem.kind == "near_field" else np.array(problem.names)
    names, group = np.unique(labels, return_inverse=True)

    def total(traces: Floats) -> Floats:
        return np.bincount(group, (part.weights**2 * traces).sum(axis=1)).astype(np.float64)

    def predict(current: Part) -> Floats:
        system = System(replace(setup, parts=(current,)), trial)
        slip = system.solve(_SMOOTHING * system.column_norm)
        return np.tensordot(slip, system.blocks[0].responses, 1)

    size = np.sqrt(total(observed**2))
    expected = np.sqrt(total((System(setup, trial).blocks[0].responses ** 2).mean(axis=0)))
    used = (size > 0) & (expected > 0)
    ratio = size / np.where(used, expected, np.inf)
    # A record that is too small, from a node or a wrong gain, must not gain weight by it.
    scale = np.where(used, np.maximum(size, np.median(ratio[used]) * expected), np.inf)
    # Local structure alone can spoil a near-field fit, so there only a reversal counts.
    least = -0.2 if problem.kind == "near_field" else 0.1
    fewest = max(4, used.sum() // 2 + 1)
    while True:
        current = replace(part, weights=part.weights * (used / scale)[group, None])
        synthetic = predict(current)
        # Half a period's shift would hide a reversed station, so that is looked for first.
        is_reversed = problem.kind == "near_field" and screen and used.sum() >= fewest
        if is_reversed:
            norms = size * np.sqrt(total(synthetic**2))
            is_reversed = bool((total(synthetic * observed) < least * norms)[used].any())
        if align and not is_reversed and np.any(problem.most_shift):
            current = replace(current, shifts=_lags(current, observed, synthetic, group))
            synthetic = predict(current)
        predicted = np.sqrt(total(synthetic**2)) + 1e-200
        correlation = total(synthetic * observed) / np.where(used, size * predicted, np.inf)
        gain = np.where(used, size / predicted, 1) / np.median((size / predicted)[used])
        badness = used * np.maximum(
            abs(np.log(gain)) / np.log(GAIN_LIMIT), (1 - correlation) / (1 - least)
        )
        if not screen or badness.max() <= 1 or used.sum() < fewest:
            return replace(setup, parts=(current,)), reasons
        worst = int(badness.argmax())
        used[worst] = False
        reasons[str(names[worst])] = mismatch(correlation[worst], gain[worst])


def allowing_for_place(part: Part, meshes: Sequence[Mesh]) -> Part:
    """Static data with less weight near the fault, which is never quite where it is drawn.

    Moving a fault by δ changes the motion a distance r from it by about δ/r of itself.
    """
    problem = part.problem
    assert problem.receivers is not None
    cells = np.vstack([grid.positions for mesh in meshes for grid in mesh.grids])
    nearest = KDTree(cells).query(np.pad(problem.receivers, [(0, 0), (0, 1)]))[0]
    motion = abs(problem.observed[:, 0] - np.median(problem.observed))
    if problem.kind == "static":
        station = np.unique(problem.stations, return_inverse=True)[1]
        motion = np.sqrt(np.bincount(station, problem.observed[:, 0] ** 2))[station]
    error = (motion * min(_PLACE_ERROR, meshes[0].cell_size / 2) / nearest)[:, None]
    return replace(part, weights=part.weights / np.hypot(1, part.weights * error))


def stray_site(part: Part, residual: Floats) -> tuple[Part, dict[str, str]]:
    """GNSS offsets without their worst site, if that lies far outside the scatter of the rest."""
    sites = part.problem.stations[part.weights[:, 0] > 0]
    strays = abs(residual) / max(robust_spread(residual), 1)
    if strays.max() < _STRAY or np.unique(sites).size < 6:
        return part, {}
    worst = str(sites[strays.argmax()])
    text = f"screened out: it misses the model by {strays.max():.0f} standard deviations"
    weights = part.weights * (part.problem.stations != worst)[:, None]
    return replace(part, weights=weights), {worst: Reason(Kind.MISFIT, text)}


def _lags(part: Part, observed: Floats, synthetic: Floats, group: np.ndarray) -> Floats:
    """The delay of each group of records that best matches its synthetics, within its limit.

    The part of the delays that follows the rays' direction is directivity, and is left in the data.
    So is the delay that all P waves, or all near-field stations, share.
    """
    problem = part.problem
    assert problem.most_shift is not None
    times, steps = problem.times, np.linspace(-1, 1, 29)
    match = np.zeros((group.max() + 1, steps.size))
    for i, limit in enumerate(problem.most_shift):
        moved = CubicSpline(times, synthetic[i])(
            np.clip(times - limit * steps[:, None], *times[[0, -1]])
        )
        match[group[i]] += moved @ (part.weights[i] ** 2 * observed[i])
    lags = problem.most_shift * steps[match.argmax(axis=1)][group]
    free = (problem.most_shift > 0) & part.weights.any(axis=1)
    if problem.slowness is None:
        angle = np.radians(problem.azimuth)
        columns = np.column_stack([np.cos(angle), np.sin(angle), np.ones(angle.size)])
    else:
        is_shear = np.array([name.endswith("S") for name in problem.names])
        columns = np.column_stack([1e4 * problem.slowness[:, :2], ~is_shear, is_shear])
    trend = np.linalg.lstsq(columns[free], lags[free], rcond=1e-2)[0]
    return free * (lags - columns[:, :3] @ trend[:3])
