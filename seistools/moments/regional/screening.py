"""Drop the stations and traces that the others contradict, and mute the noisy ones."""

import numpy as np

from seistools.core.types import Floats
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.search import at_lags, scan_depths
from seistools.moments.regional.solutions import BASIS, best_tensors, explained
from seistools.moments.regional.system import System
from seistools.records.screening import GAIN_LIMIT, mismatch

FEWEST_STATIONS = 3  # with two, nobody can tell which is wrong
_LEAST_CORRELATION = 0.3


def screen(system: System, weights: Floats, kind: str) -> tuple[Floats, dict[str, str]]:
    """`weights` with bad traces set to zero, and the reasons.

    Each station is predicted from all the others, in a fit where none may be louder than the
    median. The worst offender goes, and the rest are judged again. At most half are dropped.
    """
    names, weights = system.kernels.records.names, weights.copy()
    reasons: dict[str, str] = {}
    kind = "full" if kind == "full" else "deviatoric"
    fewest = max(FEWEST_STATIONS, weights.any(axis=1).sum() // 2 + 1)
    while (used := weights.any(axis=1)).sum() >= fewest:
        observed, predicted, product = _leave_one_out(system, weights, kind)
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
        wrong = (weights > 0) & (loud | (strong & ((correlations < -0.5) | (ratios < 0.2))))
        if badness.max() > 1:
            s = int(badness.argmax())
            sound = (weights[s] > 0) & (correlations[s] > 0.7) & (abs(np.log2(ratios[s])) < 1)
            if not (sound[0] and wrong[s].any()):
                weights[s] = 0
                reasons = {k: v for k, v in reasons.items() if not k.startswith(f"{names[s]} ")}
                reasons[names[s]] = mismatch(correlation[s], ratio[s])
                continue
        elif wrong.any():
            s = int((wrong * (observed + level**2 * predicted)).max(axis=1).argmax())
        else:
            break
        for c in np.flatnonzero(wrong[s]):
            weights[s, c] = 0
            reasons[f"{names[s]} {DIRECTIONS[c]}"] = mismatch(correlations[s, c], ratios[s, c])
    return weights, reasons


def reweighted(system: System, weights: Floats, kind: str) -> Floats:
    """`weights` lowered for traces that fit worse than most, as Student-t errors imply.

    A trace with residual power r counts 2 r̄ / (r̄ + r) times, where r̄ is the median. Long-period
    noise differs greatly between sites, and between verticals and horizontals.
    """
    new = weights
    for _ in range(3):
        scan = scan_depths(system, new, "full" if kind == "full" else "deviatoric")
        gram, cross, energy = at_lags(system, scan.best, scan.lags[scan.best])
        residual = weights * np.maximum(energy - explained(gram, cross, scan.tensors[scan.best]), 0)
        # The floor keeps a nearly perfect fit from being reweighted by its round-off.
        median = np.median((residual + 1e-3 * weights * energy)[weights > 0])
        new = weights * 2 * median / (median + residual)
    return new


def _size_for_any_mechanism(system: System, weights: Floats, observed: Floats) -> Floats:
    """Each station's amplitude over that of a unit tensor, averaged over all orientations."""
    gram = np.einsum("sc,scwij->sij", weights, system.gram.mean(axis=0))
    power = np.trace(BASIS[:, :5].T @ gram @ BASIS[:, :5], axis1=1, axis2=2)
    return _compare(observed, power, power)[0]


def _leave_one_out(system: System, weights: Floats, kind: str) -> tuple[Floats, Floats, Floats]:
    """(s, c) weighted energy of the record and of its prediction, and their product."""
    middle = system.lags.shape[1] // 2
    loudness = (weights * system.energy[..., middle].sum(axis=2)).sum(axis=1)
    ceiling = np.median(loudness[weights.any(axis=1)])
    even = weights * (ceiling / np.maximum(loudness, ceiling))[:, None]
    scan = scan_depths(system, even, kind)
    depth = scan.best
    gram, cross, _ = at_lags(system, depth, scan.lags[depth])
    own_gram, own_cross = (np.einsum("sc,sc...->s...", even, part) for part in (gram, cross))
    tensors = best_tensors(scan.gram[depth] - own_gram, scan.cross[depth] - own_cross, kind)
    # Each takes the shift of greatest correlation of either sign, so that a reversal shows.
    match = np.einsum("sc,scwli,si->swl", weights, system.cross[depth], tensors)
    match = np.where(system.allowed[:, None], match, 0)
    sign = np.where(-match.min(axis=2).sum(axis=1) > 1.5 * match.max(axis=2).sum(axis=1), -1, 1)
    lags = np.where(system.allowed[:, None], sign[:, None, None] * match, -np.inf).argmax(axis=2)
    gram, cross, energy = at_lags(system, depth, lags)
    predicted = np.einsum("si,scij,sj->sc", tensors, gram, tensors)
    return weights * energy, weights * predicted, weights * np.einsum("sci,si->sc", cross, tensors)


def _compare(
    observed: Floats, predicted: Floats, product: Floats, level: float = 1.0
) -> tuple[Floats, Floats]:
    """Amplitude of the record over that of the prediction, and their correlation."""
    recorded, expected = (np.sqrt(np.maximum(power, 1e-200)) for power in (observed, predicted))
    return recorded / expected / level, product / (recorded * expected)
