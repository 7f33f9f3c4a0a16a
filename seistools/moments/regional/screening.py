"""Drop the stations and traces that the others contradict."""

from dataclasses import replace

import numpy as np

from seistools.core.types import Floats
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.search import Problem, scan_depths
from seistools.moments.regional.solutions import best_tensors
from seistools.moments.regional.system import System
from seistools.moments.regional.weights import average_power
from seistools.records.screening import GAIN_LIMIT, mismatch

FEWEST_STATIONS = 3  # with two, nobody can tell which is wrong
_LEAST_CORRELATION = 0.3


def screen(problem: Problem) -> tuple[Floats, dict[str, str]]:
    """The weights (s, c, w) with bad traces set to zero, and the reasons.

    Each station is predicted from all the others, in a fit where none may be louder than the
    median. The worst offender goes, and the rest are judged again. At most half are dropped.
    Body waves are not judged: a sound station often has them wrong.
    """
    system, given = problem.system, problem.weights
    names, weights = system.records.names, given * ~system.windows.is_body
    reasons: dict[str, str] = {}
    kept = np.ones(given.shape, dtype=bool)
    fewest = max(FEWEST_STATIONS, weights.any(axis=(1, 2)).sum() // 2 + 1)
    while (used := weights.any(axis=(1, 2))).sum() >= fewest:
        observed, predicted, product = _leave_one_out(replace(problem, weights=weights))
        sums = observed.sum(axis=1), predicted.sum(axis=1), product.sum(axis=1)
        level = np.median(_compare(*sums)[0][used])
        ratio, correlation = _compare(*sums, level)
        ratios, correlations = _compare(observed, predicted, product, level)

        # A few stations can mispredict a node, so the size must be odd for any mechanism too.
        size = _size_for_any_mechanism(system, weights, sums[0])
        odd = np.sign(np.log(ratio)) * np.log(size / np.median(size[used])) > np.log(2)
        gain = odd * abs(np.log(ratio)) / np.log(GAIN_LIMIT)
        badness = np.where(used, np.maximum(gain, (1 - correlation) / (1 - _LEAST_CORRELATION)), 0)
        # A trace near a node says little, so one is judged only if it would sway the fit.
        typical = np.median(sums[0][used])
        loud = (observed > typical) & (ratios > 5)
        strong = level**2 * predicted > 0.25 * typical
        wrong = weights.any(axis=2) & (loud | (strong & ((correlations < -0.5) | (ratios < 0.2))))
        if badness.max() > 1:
            s = int(badness.argmax())
            sound = weights[s].any(axis=1) & (correlations[s] > 0.7) & (abs(np.log2(ratios[s])) < 1)
            if not (sound[0] and wrong[s].any()):
                weights[s] = kept[s] = 0
                reasons = {k: v for k, v in reasons.items() if not k.startswith(f"{names[s]} ")}
                reasons[names[s]] = mismatch(correlation[s], ratio[s])
                continue
        elif wrong.any():
            s = int((wrong * (observed + level**2 * predicted)).max(axis=1).argmax())
        else:
            break
        for c in np.flatnonzero(wrong[s]):
            weights[s, c] = kept[s, c] = 0
            reasons[f"{names[s]} {DIRECTIONS[c]}"] = mismatch(correlations[s, c], ratios[s, c])
    return given * kept, reasons


def _size_for_any_mechanism(system: System, weights: Floats, observed: Floats) -> Floats:
    """Each station's amplitude over that of a unit tensor, averaged over all orientations."""
    power = (weights * average_power(system)).sum(axis=(1, 2))
    return _compare(observed, power, power)[0]


def _leave_one_out(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """(s, c) weighted energy of the record and of its prediction, and their product."""
    system, weights = problem.system, problem.weights
    middle = system.energy.shape[-1] // 2
    loudness = (weights * system.energy[..., middle]).sum(axis=(1, 2))
    ceiling = np.median(loudness[weights.any(axis=(1, 2))])
    even = weights * (ceiling / np.maximum(loudness, ceiling))[:, None, None]
    scan = scan_depths(replace(problem, weights=even, readings=None), "full")
    depth = scan.best
    gram, cross, _ = problem.at_lags(depth, scan.lags[depth])
    own_gram, own_cross = (np.einsum("scw,scw...->s...", even, part) for part in (gram, cross))
    tensors = best_tensors(scan.gram[depth] - own_gram, scan.cross[depth] - own_cross, "full")
    # Each takes the shift of greatest correlation of either sign, so that a reversal shows.
    match = np.einsum("scw,scwli,si->swl", weights, system.cross[depth], tensors)
    match = match * (1 - 0.3 * np.linspace(-1, 1, match.shape[-1]) ** 2)
    sign = np.where(-match.min(axis=2).sum(axis=1) > 1.5 * match.max(axis=2).sum(axis=1), -1, 1)
    gram, cross, energy = problem.at_lags(depth, (sign[:, None, None] * match).argmax(axis=2))
    predicted = np.einsum("si,scwij,sj->scw", tensors, gram, tensors)
    product = np.einsum("scwi,si->scw", cross, tensors)
    return tuple((weights * part).sum(axis=2) for part in (energy, predicted, product))


def _compare(
    observed: Floats, predicted: Floats, product: Floats, level: float = 1.0
) -> tuple[Floats, Floats]:
    """Amplitude of the record over that of the prediction, and their correlation."""
    recorded, expected = (np.sqrt(np.maximum(power, 1e-200)) for power in (observed, predicted))
    return recorded / expected / level, product / (recorded * expected)
