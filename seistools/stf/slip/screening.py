"""Weight, align and screen waveforms against a first, smooth model."""

from dataclasses import replace

import numpy as np

from seistools.core.types import Floats
from seistools.records.screening import GAIN_LIMIT, mismatch
from seistools.stf.slip.solver import Setup, System, Trial

_SMOOTHING = 2.0  # enough that no model can bend to fit one bad station


def conditioned(setup: Setup, trial: Trial, screen: bool) -> tuple[Setup, dict[str, str]]:
    """`setup` with records weighted to one size and shifted into line, and why any were dropped.

    The three components of a near-field station are weighted, and judged, together.
    """
    problem = setup.problem
    reasons: dict[str, str] = {}
    labels = problem.stations if problem.kind == "near_field" else np.array(problem.names)
    names, group = np.unique(labels, return_inverse=True)

    def total(traces: Floats) -> Floats:
        return np.bincount(group, (setup.weights**2 * traces).sum(axis=1)).astype(np.float64)

    size = np.sqrt(total(problem.observed**2))
    expected = np.sqrt(total((setup.responses(trial)[1] ** 2).mean(axis=0)))
    used = (size > 0) & (expected > 0)
    ratio = size / np.where(used, expected, np.inf)
    # A record that is too small, from a node or a wrong gain, must not gain weight by it.
    scale = np.where(used, np.maximum(size, np.median(ratio[used]) * expected), np.inf)
    # Local structure alone can spoil a near-field fit, so there only a reversal counts.
    least = -0.2 if problem.kind == "near_field" else 0.1
    fewest = max(4, used.sum() // 2 + 1)
    while True:
        current = replace(setup, weights=setup.weights * (used / scale)[group, None])
        synthetic = _predict(current, trial)
        if problem.most_shift is not None and problem.most_shift.any():
            current = replace(current, shifts=_lags(current, synthetic))
            synthetic = _predict(current, trial)
        predicted = np.sqrt(total(synthetic**2)) + 1e-200
        correlation = total(synthetic * problem.observed) / np.where(used, size * predicted, np.inf)
        gain = np.where(used, size / predicted, 1) / np.median((size / predicted)[used])
        badness = used * np.maximum(
            abs(np.log(gain)) / np.log(GAIN_LIMIT), (1 - correlation) / (1 - least)
        )
        if not screen or badness.max() <= 1 or used.sum() < fewest:
            return current, reasons
        worst = int(badness.argmax())
        used[worst] = False
        reasons[str(names[worst])] = mismatch(correlation[worst], gain[worst])


def _predict(setup: Setup, trial: Trial) -> Floats:
    system = System(setup, trial)
    return np.tensordot(system.solve(_SMOOTHING * system.column_norm), system.responses, 1)


def _lags(setup: Setup, synthetic: Floats) -> Floats:
    """The delay of each record that best matches its synthetic, within its limit.

    The part of the delays that follows the rays' slowness is directivity, and is left in the data.
    So is the delay that all P waves share.
    """
    problem = setup.problem
    assert problem.most_shift is not None and problem.slowness is not None
    times = problem.times
    steps = np.linspace(-1, 1, 29)
    lags = np.zeros(len(synthetic))
    for i, limit in enumerate(problem.most_shift):
        moved = np.interp(times - limit * steps[:, None], times, synthetic[i])
        lags[i] = limit * steps[(moved @ problem.observed[i]).argmax()]
    free = (problem.most_shift > 0) & setup.weights.any(axis=1)
    is_shear = np.array([name.endswith("S") for name in problem.names])
    columns = np.column_stack([1e4 * problem.slowness[:, :2], ~is_shear, is_shear])
    trend = np.linalg.lstsq(columns[free], lags[free], rcond=1e-2)[0]
    return free * (lags - columns[:, :3] @ trend[:3])
